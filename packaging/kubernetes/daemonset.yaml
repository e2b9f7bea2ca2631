# SPDX-License-Identifier: GPL-2.0
# One agent on each node.  packaging/build-manifest makes this from the chart, so change that instead.
apiVersion: v1
kind: Namespace
metadata:
  name: wsest
  labels:
    pod-security.kubernetes.io/enforce: privileged
---
# Source: wsest/templates/daemonset.yaml
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: wsest
  namespace: wsest
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: wsest
  template:
    metadata:
      labels:
        app.kubernetes.io/name: wsest
    spec:
      automountServiceAccountToken: false
      hostPID: true
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - effect: NoSchedule
          operator: Exists
      initContainers:
        # This loads the node's module. If there is none, its log says how to install it.
        - name: load
          image: localhost/wsest:1.2.0
          args: [doctor, --try-load]
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
              add: [SYS_ADMIN, SYS_MODULE]
            seLinuxOptions:
              type: spc_t
            appArmorProfile:
              type: Unconfined
          volumeMounts:
            - {name: modules, mountPath: /lib/modules, readOnly: true}
            - {name: debugfs, mountPath: /sys/kernel/debug, readOnly: true}
            - {name: cgroups, mountPath: /host/cgroup, readOnly: true}
      containers:
        - name: agent
          image: localhost/wsest:1.2.0
          args: ["export","--keep-trying","--source","auto","--listen","0.0.0.0:9742"]
          ports:
            - {name: metrics, containerPort: 9742}
          livenessProbe:
            tcpSocket: {port: metrics}
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 10
          readinessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 10
          resources:
            limits:
              memory: 256Mi
            requests:
              cpu: 20m
              memory: 32Mi
          # The runtimes' own profiles refuse writes to debugfs, and a look at other containers' processes.
          securityContext:
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
              add:
                - SYS_ADMIN
                - SYS_PTRACE
                - DAC_OVERRIDE
            seccompProfile:
              type: RuntimeDefault
            seLinuxOptions:
              type: spc_t
            appArmorProfile:
              type: Unconfined
          volumeMounts:
            - {name: debugfs, mountPath: /sys/kernel/debug}
            - {name: cgroups, mountPath: /host/cgroup, readOnly: true}
            - {name: container-logs, mountPath: /var/log/containers, readOnly: true}
            - {name: pod-logs, mountPath: /var/log/pods, readOnly: true}
      volumes:
        - {name: modules, hostPath: {path: /lib/modules}}
        - {name: debugfs, hostPath: {path: /sys/kernel/debug}}
        - {name: cgroups, hostPath: {path: /sys/fs/cgroup}}
        - {name: container-logs, hostPath: {path: /var/log/containers}}
        - {name: pod-logs, hostPath: {path: /var/log/pods}}
