{{- /*
The data planes of users' own Gateways are not Helm's to delete. This runs after the controller has lost its
permissions, so nothing puts them or the GatewayClasses' finalizers back.
*/}}
{{- $name := printf "%s-uninstall" (include "sluice.name" .) }}
{{- $hook := dict "helm.sh/hook" "post-delete" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
{{- $rules := printf "%s\n- {apiGroups: [''], resources: [serviceaccounts], verbs: [list]}" (include "sluice.dataplaneRules" "deletecollection") }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations: {{- toYaml $hook | nindent 4 }}
{{ include "sluice.grantWhereWatched" (dict "root" . "account" $name "name" (print (include "sluice.globalName" .) ":uninstall") "annotations" $hook "rules" $rules) }}
{{- $classRules := "- {apiGroups: [gateway.networking.k8s.io], resources: [gatewayclasses], verbs: [list, patch, delete]}" }}
{{ include "sluice.grant" (dict "root" . "account" $name "name" (print (include "sluice.globalName" .) ":uninstall-classes") "annotations" $hook "rules" $classRules) }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations: {{- toYaml $hook | nindent 4 }}
    helm.sh/hook-weight: '1'
spec:
  backoffLimit: 3
  activeDeadlineSeconds: 240
  template:
    spec:
      serviceAccountName: {{ $name }}
      restartPolicy: Never
      {{- include "sluice.podBasics" . | nindent 6 }}
      containers:
        - name: uninstall
          {{- include "sluice.containerBasics" . | nindent 10 }}
          args:
            - controller
            - --remove-dataplanes
            {{- if .Values.gatewayClass.create }}
            - {{ printf "--remove-class=%s" .Values.gatewayClass.name | quote }}
            {{- end }}
            {{- include "sluice.scopeArgs" . | nindent 12 }}
