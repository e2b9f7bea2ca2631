# SPDX-License-Identifier: GPL-2.0
# One agent on each node.  Documentation/fleet.md says how to build the image, and what to change.
apiVersion: v1
kind: Namespace
metadata:
  name: wsest
  labels:
    pod-security.kubernetes.io/enforce: privileged
---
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
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - operator: Exists
          effect: NoSchedule
      initContainers:
        # Loads the node's module.  If there is none, "kubectl describe pod" says how to install it.
        - name: load
          image: localhost/wsest:1.1.0
          args: [doctor, --load]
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
          image: localhost/wsest:1.1.0
          args: [export, --keep-trying, --listen, "0.0.0.0:9742"]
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
            requests: {cpu: 20m, memory: 32Mi}
            limits: {memory: 256Mi}
          # The module's files need SYS_ADMIN, and the runtimes' own profiles refuse writes to debugfs.
          securityContext:
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
              add: [SYS_ADMIN]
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
