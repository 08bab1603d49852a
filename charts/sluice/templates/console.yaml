{{- if and (include "sluice.consoleAlone" .) (not .Values.console.keySecret) }}
{{- $name := include "sluice.consoleSecret" . }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
{{- /* The controller makes the key, so that every rendering is the same. An upgrade keeps it. */}}
{{- with lookup "v1" "Secret" .Release.Namespace $name | dig "data" "viewer-key" "" }}
data:
  viewer-key: {{ quote . }}
{{- end }}
{{- end }}
