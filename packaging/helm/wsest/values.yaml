# SPDX-License-Identifier: GPL-2.0
image:
  repository: localhost/wsest
  # The chart's own version, if this is empty.
  tag: ""
  pullSecrets: []

# What measures: "module", "proc", or "auto" for the module on the nodes that have it and /proc on
# the others. Each asks only for the privileges that it needs; Documentation/fleet.md lists them.
source: auto
# Under lockdown, as with Secure Boot, only a privileged container can use the module.
lockdown: false
# More flags for "wsest export".
args: []

resources:
  requests: {cpu: 20m, memory: 32Mi}
  limits: {memory: 256Mi}
nodeSelector:
  kubernetes.io/os: linux
tolerations:
  - operator: Exists
    effect: NoSchedule

# These three need the Prometheus Operator. It may select them by labels, such as "release".
podMonitor:
  enabled: false
rules:
  enabled: false
alerts:
  enabled: false
prometheusLabels: {}

# A ConfigMap for Grafana's sidecar. The dashboard needs the rules.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
