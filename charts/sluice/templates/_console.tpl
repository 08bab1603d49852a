{{/* Not empty when the console has the admin port to itself. With the Admin API on, it shares that port and its keys. */}}
{{- define "sluice.consoleAlone" -}}
{{- if and .Values.console.enabled (not .Values.adminApi.enabled) }}true{{ end -}}
{{- end }}

{{- define "sluice.consoleSecret" -}}
{{ .Values.console.keySecret | default (printf "%s-console" (include "sluice.name" .)) }}
{{- end }}
