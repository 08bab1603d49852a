{{- if .Values.serviceMonitor.enabled }}
{{- $labels := merge (include "sluice.labels" . | fromYaml) .Values.serviceMonitor.labels }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "sluice.controller" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
  annotations: {{- include "sluice.beforeItsCrd" . | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "sluice.controllerSelector" . | nindent 6 }}
  endpoints:
    - {port: status, interval: {{ .Values.serviceMonitor.interval }}}
---
# A data plane's status port is kept off its Service, which is public.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "sluice.name" . }}-dataplanes
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
  annotations: {{- include "sluice.beforeItsCrd" . | nindent 4 }}
spec:
  namespaceSelector: {any: true}
  selector:
    matchLabels:
      sluice/controller: {{ sha256sum .Values.controllerName | trunc 16 | quote }}
  podMetricsEndpoints:
    - port: status
      interval: {{ .Values.serviceMonitor.interval }}
      {{- if .Values.ingressNginx.metrics }}
      # Or the label namespace would be the pod's, and not the Ingress's.
      honorLabels: true
      {{- end }}
      relabelings:
        - sourceLabels: [__meta_kubernetes_pod_label_gateway_networking_k8s_io_gateway_name]
          targetLabel: gateway
{{- end }}
{{- if .Values.grafanaDashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sluice.name" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "sluice.labels" . | fromYaml) .Values.grafanaDashboard.labels | toYaml | nindent 4 }}
data:
  sluice.json: | {{- .Files.Get "dashboards/sluice.json" | nindent 4 }}
{{- end }}
