{{- if .Values.webhook.enabled }}
{{- $name := printf "%s-webhook" (include "sluice.name" .) }}
{{- $configuration := printf "%s.%s" $name .Release.Namespace }}
{{- $account := include "sluice.controller" . }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
spec:
  selector: {{- include "sluice.controllerSelector" . | nindent 4 }}
  ports:
    - {name: webhook, port: 9443, targetPort: webhook}
---
# The controller keeps its certificate here.
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: {{ $configuration }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
webhooks:
  - name: {{ $configuration }}.svc
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: {{ .Values.webhook.failurePolicy }}
    timeoutSeconds: {{ .Values.webhook.timeoutSeconds }}
    # The controller adds caBundle and the path.
    clientConfig:
      service: {name: {{ $name }}, namespace: {{ .Release.Namespace | quote }}, port: 9443}
    {{- with include "sluice.namespaces" . | fromJsonArray }}
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }}}
    {{- end }}
    rules:
      {{- $resources := dict
        "networking.k8s.io" (list "ingresses")
        "gateway.networking.k8s.io" (list "httproutes" "grpcroutes" "tlsroutes" "tcproutes" "udproutes")
        "apisix.apache.org" (list "*")
      }}
      {{- range $group, $plurals := $resources }}
      - apiGroups: [{{ $group }}]
        apiVersions: ['*']
        resources: {{ toJson $plurals }}
        operations: [CREATE, UPDATE]
        scope: Namespaced
      {{- end }}
{{- $verbs := list "get" "update" }}
{{- $trust := dict "apiGroups" (list "admissionregistration.k8s.io") "resources" (list "validatingwebhookconfigurations") "resourceNames" (list $configuration) "verbs" $verbs }}
{{- $certificate := dict "apiGroups" (list "") "resources" (list "secrets") "resourceNames" (list $name) "verbs" $verbs }}
{{ include "sluice.grant" (dict "root" . "account" $account "name" (print (include "sluice.globalName" .) ":webhook") "rules" (toYaml (list $trust))) }}
{{ include "sluice.grant" (dict "root" . "account" $account "name" (print (include "sluice.globalName" .) ":webhook") "namespace" .Release.Namespace "rules" (toYaml (list $certificate))) }}
{{- end }}
