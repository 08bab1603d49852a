{{/*
A role and its binding. Takes root, name, account, rules, and optionally namespace and annotations.
Without a namespace they are cluster-wide.
*/}}
{{- define "sluice.grant" -}}
{{- $kind := ternary "ClusterRole" "Role" (empty .namespace) }}
{{- $metadata := dict "name" .name "labels" (include "sluice.labels" .root | fromYaml) }}
{{- $metadata = merge $metadata (pick . "namespace" "annotations") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {{- toYaml $metadata | nindent 2 }}
rules: {{- .rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {{- toYaml $metadata | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ .name | quote }}}
subjects:
  - {kind: ServiceAccount, name: {{ .account }}, namespace: {{ .root.Release.Namespace | quote }}}
{{- end }}

{{/* Like sluice.grant, in each watched namespace. */}}
{{- define "sluice.grantWhereWatched" -}}
{{- range include "sluice.namespaces" .root | fromJsonArray }}
{{ include "sluice.grant" (merge (dict "namespace" .) $) }}
{{- else }}
{{ include "sluice.grant" . }}
{{- end }}
{{- end }}

{{- define "sluice.clusterRules" -}}
- apiGroups: ['']
  resources: [namespaces]
  verbs: [list, watch]
- apiGroups: [networking.k8s.io]
  resources: [ingressclasses]
  verbs: [list, watch]
- apiGroups: [gateway.networking.k8s.io]
  resources: [gatewayclasses]
  verbs: [get, list, watch, patch]
- apiGroups: [gateway.networking.k8s.io]
  resources: [gatewayclasses/status]
  verbs: [patch]
- apiGroups: [apiextensions.k8s.io]
  resources: [customresourcedefinitions]
  resourceNames: [gateways.gateway.networking.k8s.io]
  verbs: [get]
# Events about the two classes go to the namespace "default".
- apiGroups: ['']
  resources: [events]
  verbs: [create]
{{- end }}

{{- define "sluice.namespacedRules" -}}
{{- $withStatus := dict
  "networking.k8s.io" "ingresses"
  "gateway.networking.k8s.io" "gateways listenersets httproutes grpcroutes tlsroutes tcproutes udproutes backendtlspolicies"
  "apisix.apache.org" "apisixconsumers apisixglobalrules apisixpluginconfigs apisixroutes apisixtlses apisixupstreams backendtrafficpolicies consumers gatewayproxies httproutepolicies l4routepolicies pluginconfigs"
-}}
- apiGroups: ['']
  resources: [configmaps, pods]
  verbs: [list, watch]
- apiGroups: [discovery.k8s.io]
  resources: [endpointslices]
  verbs: [list, watch]
- apiGroups: [gateway.networking.k8s.io]
  resources: [referencegrants]
  verbs: [list, watch]
{{- range $group, $plurals := $withStatus }}
- apiGroups: [{{ $group }}]
  resources: [{{ $plurals | replace " " ", " }}]
  verbs: [get, list, watch]
- apiGroups: [{{ $group }}]
  resources: [{{ $plurals | replace " " "/status, " }}/status]
  verbs: [patch]
{{- end }}
{{ include "sluice.dataplaneRules" "get, list, watch, create, patch, delete" }}
{{- end }}

{{/* The given verbs, on the kinds that a data plane is made of. */}}
{{- define "sluice.dataplaneRules" -}}
- apiGroups: ['']
  resources: [secrets, serviceaccounts, services]
  verbs: [{{ . }}]
- apiGroups: [apps]
  resources: [daemonsets, deployments]
  verbs: [{{ . }}]
- apiGroups: [autoscaling]
  resources: [horizontalpodautoscalers]
  verbs: [{{ . }}]
- apiGroups: [policy]
  resources: [poddisruptionbudgets]
  verbs: [{{ . }}]
- apiGroups: [networking.k8s.io]
  resources: [networkpolicies]
  verbs: [{{ . }}]
{{- end }}

{{- define "sluice.leaseRules" -}}
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [create]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  resourceNames: [{{ include "sluice.controller" . }}]
  verbs: [get, update]
{{- end }}
