{{- if and (include "sluice.consoleAlone" .) (not .Values.console.keySecret) }}
{{- $name := include "sluice.consoleSecret" . }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
data:
  # An upgrade keeps the key.
  viewer-key: {{ lookup "v1" "Secret" .Release.Namespace $name | dig "data" "viewer-key" (randAlphaNum 40 | b64enc) | quote }}
{{- end }}
