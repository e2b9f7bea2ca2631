{{- if .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ .Release.Name }}
  namespace: {{ .Release.Namespace }}
  labels: {{ toJson .Values.prometheusLabels }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: {{ .Release.Name }}
  podMetricsEndpoints:
    - port: metrics
      interval: 1m
      # "namespace" and "pod" are those of the measured container, not the agent's.
      honorLabels: true
      relabelings:
        - {targetLabel: job, replacement: wsest}
        - {targetLabel: instance, sourceLabels: [__meta_kubernetes_pod_node_name]}
        - {action: labeldrop, regex: namespace|pod|container}
{{- end }}
{{- range $name := list "rules" "alerts" }}
{{- if (index $.Values $name).enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ $.Release.Name }}-{{ $name }}
  namespace: {{ $.Release.Namespace }}
  labels: {{ toJson $.Values.prometheusLabels }}
spec:
  {{- $.Files.Get (printf "files/%s.yaml" $name) | nindent 2 }}
{{- end }}
{{- end }}
{{- if .Values.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-dashboard
  namespace: {{ .Release.Namespace }}
  labels: {{ toJson .Values.dashboard.labels }}
data:
  wsest.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}
