{{- $module := ne .Values.source "proc" }}
{{- $proc := ne .Values.source "module" }}
{{- $image := printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion | toString) }}
{{- if and .Values.lockdown (not $module) }}
{{- fail "lockdown is for the module; /proc works under lockdown as it is" }}
{{- end }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: {{ .Release.Name }}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: {{ .Release.Name }}
    spec:
      automountServiceAccountToken: false
      hostPID: {{ $proc }}
      nodeSelector:
        {{- toYaml .Values.nodeSelector | nindent 8 }}
      tolerations:
        {{- toYaml .Values.tolerations | nindent 8 }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- if $module }}
      initContainers:
        # This loads the node's module. If there is none, its log says how to install it.
        - name: load
          image: {{ $image }}
          args: [doctor, {{ ternary "--try-load" "--load" $proc }}]
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            readOnlyRootFilesystem: true
            {{- if .Values.lockdown }}
            privileged: true
            {{- else }}
            capabilities:
              drop: [ALL]
              add: [SYS_ADMIN, SYS_MODULE]
            seLinuxOptions:
              type: spc_t
            appArmorProfile:
              type: Unconfined
            {{- end }}
          volumeMounts:
            - {name: modules, mountPath: /lib/modules, readOnly: true}
            - {name: debugfs, mountPath: /sys/kernel/debug, readOnly: true}
            - {name: cgroups, mountPath: /host/cgroup, readOnly: true}
            {{- if .Values.lockdown }}
            - {name: devices, mountPath: /dev}
            {{- end }}
      {{- end }}
      containers:
        - name: agent
          image: {{ $image }}
          args: {{ concat (list "export" "--keep-trying" "--source" .Values.source "--listen" "0.0.0.0:9742") .Values.args | toJson }}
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
            {{- toYaml .Values.resources | nindent 12 }}
          # The runtimes' own profiles refuse writes to debugfs, and a look at other containers' processes.
          securityContext:
            readOnlyRootFilesystem: true
            {{- if .Values.lockdown }}
            privileged: true
            {{- else }}
            capabilities:
              drop: [ALL]
              add:
                {{- if $module }}
                - SYS_ADMIN
                {{- end }}
                {{- if $proc }}
                - SYS_PTRACE
                - DAC_OVERRIDE
                {{- end }}
            seccompProfile:
              type: RuntimeDefault
            seLinuxOptions:
              type: spc_t
            appArmorProfile:
              type: Unconfined
            {{- end }}
          volumeMounts:
            {{- if $module }}
            - {name: debugfs, mountPath: /sys/kernel/debug}
            {{- end }}
            - {name: cgroups, mountPath: /host/cgroup, readOnly: true}
            - {name: container-logs, mountPath: /var/log/containers, readOnly: true}
            - {name: pod-logs, mountPath: /var/log/pods, readOnly: true}
      volumes:
        {{- if $module }}
        - {name: modules, hostPath: {path: /lib/modules}}
        - {name: debugfs, hostPath: {path: /sys/kernel/debug}}
        {{- end }}
        {{- if .Values.lockdown }}
        # The module's device appears only once the first container has loaded it.
        - {name: devices, hostPath: {path: /dev}}
        {{- end }}
        - {name: cgroups, hostPath: {path: /sys/fs/cgroup}}
        - {name: container-logs, hostPath: {path: /var/log/containers}}
        - {name: pod-logs, hostPath: {path: /var/log/pods}}
