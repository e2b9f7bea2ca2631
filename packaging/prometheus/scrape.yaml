# SPDX-License-Identifier: GPL-2.0
# For Prometheus's configuration.
rule_files:
  - rules.yaml
  - alerts.yaml
scrape_configs:
  - job_name: wsest
    scrape_interval: 1m
    # "namespace" and "pod" are those of the measured container, not the agent's.
    honor_labels: true
    kubernetes_sd_configs:
      - role: pod
        namespaces:
          names: [wsest]
    relabel_configs:
      - source_labels: [__meta_kubernetes_pod_container_port_name]
        regex: metrics
        action: keep
      - source_labels: [__meta_kubernetes_pod_node_name]
        target_label: instance
