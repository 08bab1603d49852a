{{- /*
Only Helm itself, talking to a cluster, can look an object up. Argo CD lists the cluster's kinds too, but its CRDs may
come in the same sync.
*/}}
{{- $has := .Capabilities.APIVersions }}
{{- if and (not ($has.Has "gateway.networking.k8s.io/v1/Gateway")) (lookup "v1" "Namespace" "" "kube-system") }}
{{- fail "\n\nThe Gateway API CRDs are not installed. Install them, then try again:\n\n  kubectl apply --server-side -f https://github.com/kubernetes-sigs/gateway-api/releases/download/v1.6.1/standard-install.yaml\n" }}
{{- end }}
{{- if .Values.gatewayClass.create }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: GatewayClass
metadata:
  name: {{ .Values.gatewayClass.name | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations: {{- include "sluice.beforeItsCrd" . | nindent 4 }}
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
  annotations: {{- merge dict (.Values.gateway.annotations | default dict) (include "sluice.beforeItsCrd" . | fromYaml) | toYaml | nindent 4 }}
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
