{{- $account := include "sluice.controller" . }}
{{- $name := include "sluice.globalName" . }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $account }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
{{ include "sluice.grant" (dict "root" . "account" $account "name" (print $name ":classes") "rules" (include "sluice.clusterRules" .)) }}
{{ include "sluice.grantWhereWatched" (dict "root" . "account" $account "name" (print $name ":resources") "rules" (include "sluice.namespacedRules" .)) }}
{{ include "sluice.grant" (dict "root" . "account" $account "name" (print $name ":lease") "namespace" .Release.Namespace "rules" (include "sluice.leaseRules" .)) }}
