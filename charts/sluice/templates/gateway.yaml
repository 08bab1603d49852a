{{- /* Only a real cluster lists kinds, so helm template and helm lint pass. */}}
{{- $has := .Capabilities.APIVersions }}
{{- if and ($has.Has "apps/v1/Deployment") (not ($has.Has "gateway.networking.k8s.io/v1/Gateway")) }}
{{- fail "\n\nThe Gateway API CRDs are not installed. Install them, then try again:\n\n  kubectl apply --server-side -f https://github.com/kubernetes-sigs/gateway-api/releases/download/v1.6.1/standard-install.yaml\n" }}
{{- end }}
{{- if .Values.gatewayClass.create }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata:
  name: {{ .Values.gatewayClass.name | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations:
    # The uninstall Job deletes it. Helm would wait for a finalizer that no controller is left to remove.
    helm.sh/resource-policy: keep
spec:
  controllerName: {{ .Values.controllerName | quote }}
{{- end }}
{{- if .Values.gateway.create }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata:
  name: {{ .Values.gateway.name | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  {{- with .Values.gateway.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  gatewayClassName: {{ .Values.gatewayClass.name | quote }}
  listeners: {{- toYaml .Values.gateway.listeners | nindent 4 }}
  {{- with .Values.gateway.addresses }}
  addresses: {{- toYaml . | nindent 4 }}
  {{- end }}
  {{- with .Values.gateway.infrastructure }}
  infrastructure: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
{{- if .Values.ingressClass.create }}
---
apiVersion: networking.k8s.io/v1
kind: IngressClass
metadata:
  name: {{ .Values.ingressClass.name | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  {{- if .Values.ingressClass.default }}
  annotations:
    ingressclass.kubernetes.io/is-default-class: 'true'
  {{- end }}
spec:
  controller: {{ .Values.controllerName | quote }}
{{- end }}
