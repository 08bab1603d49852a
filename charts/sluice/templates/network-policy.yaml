{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sluice.controller" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "sluice.controllerSelector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - {port: status}
        {{- if .Values.webhook.enabled }}
        - {port: webhook}
        {{- end }}
        {{- if .Values.adminApi.enabled }}
        - {port: admin}
        {{- end }}
{{- end }}
