{{/* Short enough for every suffix. A name that is cut gets a digest, so that two releases never share one. */}}
{{- define "sluice.name" -}}
{{- $name := ternary .Release.Name (printf "%s-sluice" .Release.Name) (contains "sluice" .Release.Name) -}}
{{- if regexMatch "^[a-z][-a-z0-9]{0,44}$" $name -}}
{{ $name }}
{{- else -}}
sluice-{{ $name | replace "." "-" | trunc 28 }}-{{ sha256sum $name | trunc 8 }}
{{- end -}}
{{- end }}

{{- define "sluice.controller" -}}
{{ include "sluice.name" . }}-controller
{{- end }}

{{/* For cluster-scoped objects, and those in other namespaces. */}}
{{- define "sluice.globalName" -}}
{{ include "sluice.name" . }}:{{ .Release.Namespace }}
{{- end }}

{{- define "sluice.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "sluice.labels" -}}
app.kubernetes.io/name: sluice
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "sluice.controllerSelector" -}}
app.kubernetes.io/name: sluice
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: controller
{{- end }}

{{/* A JSON list, empty when every namespace is watched. */}}
{{- define "sluice.namespaces" -}}
{{- if .Values.watchNamespaces -}}
{{ append .Values.watchNamespaces .Release.Namespace | uniq | toJson }}
{{- else -}}
[]
{{- end -}}
{{- end }}

{{/* The flags that say which data planes are this release's. */}}
{{- define "sluice.scopeArgs" -}}
- {{ printf "--controller-name=%s" .Values.controllerName | quote }}
{{- range include "sluice.namespaces" . | fromJsonArray }}
- --watch-namespace={{ . }}
{{- end }}
{{- end }}

{{/* The flags that the controller and the data planes must agree on, as a YAML list. */}}
{{- define "sluice.sharedArgs" -}}
{{- with .Values.router }}
- --router={{ . }}
{{- end }}
{{- range .Values.allowHostAccess }}
- {{ printf "--allow-host-access=%s" . | quote }}
{{- end }}
{{- range .Values.allowLua }}
- {{ printf "--allow-lua=%s" . | quote }}
{{- end }}
{{- range $file, $_ := .Values.pluginModules }}
- --plugin-module=/run/sluice/modules/{{ $file }}
{{- end }}
{{- end }}

{{/*
What a pod needs for pluginModules. The sources travel in its annotations, because a ConfigMap cannot be mounted in
the Gateways' namespaces; a change then also replaces the pods.
*/}}
{{- define "sluice.modules" -}}
{{- with .Values.pluginModules }}
annotations:
  {{- range $file, $source := . }}
  plugin-modules.sluice/{{ $file }}: {{ toJson $source }}
  {{- end }}
volumeMounts:
  - {name: modules, mountPath: /run/sluice/modules, readOnly: true}
volumes:
  - name: modules
    downwardAPI:
      items:
        {{- range $file, $_ := . }}
        - path: {{ $file }}
          fieldRef: {fieldPath: "metadata.annotations['plugin-modules.sluice/{{ $file }}']"}
        {{- end }}
{{- end }}
{{- end }}

{{- define "sluice.podSecurityContext" -}}
{{- $context := .Values.podSecurityContext | default dict }}
{{- if .Values.openShift }}
{{- $context = omit $context "runAsUser" "runAsGroup" "fsGroup" }}
{{- end }}
{{- toYaml $context }}
{{- end }}

{{/* Lets Argo CD apply an object whose CRD comes in the same sync. */}}
{{- define "sluice.beforeItsCrd" -}}
argocd.argoproj.io/sync-options: SkipDryRunOnMissingResource=true
{{- end }}

{{/* Stops a rendering whose data planes the controller would refuse to make. */}}
{{- define "sluice.checkDataplane" -}}
{{- $dataplane := .Values.dataplane }}
{{- if and (eq ($dataplane.kind | default "") "DaemonSet") ($dataplane.autoscaling).enabled }}
{{- fail "dataplane.autoscaling.enabled cannot be true for a DaemonSet" }}
{{- end }}
{{- $names := list }}
{{- range .Values.gateway.listeners }}{{ $names = append $names .name }}{{ end }}
{{- range $key, $_ := $dataplane.service.nodePorts }}
{{- if eq $dataplane.service.type "ClusterIP" }}
{{- fail "dataplane.service.nodePorts needs the type NodePort or LoadBalancer" }}
{{- else if and $.Values.gateway.create (not (has $key $names)) (not (regexMatch "^[0-9]+$" $key)) }}
{{- fail (printf "dataplane.service.nodePorts.%s is neither a listener's name nor a port" $key) }}
{{- end }}
{{- end }}
{{- end }}

{{- define "sluice.podBasics" -}}
securityContext: {{- include "sluice.podSecurityContext" . | nindent 2 }}
enableServiceLinks: false
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- with pick .Values.controller "nodeSelector" "tolerations" }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "sluice.containerBasics" -}}
image: {{ include "sluice.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
resources: {{- toYaml .Values.controller.resources | nindent 2 }}
{{- end }}

{{/* What the controller makes each Gateway's data plane from. */}}
{{- define "sluice.dataplaneSettings" -}}
{{- include "sluice.checkDataplane" . }}
{{- $settings := deepCopy .Values.dataplane }}
{{- $_ := set $settings "image" (include "sluice.image" .) }}
{{- $_ = set $settings "imagePullPolicy" .Values.image.pullPolicy }}
{{- $_ = set $settings "imagePullSecrets" .Values.image.pullSecrets }}
{{- $_ = set $settings "podSecurityContext" (include "sluice.podSecurityContext" . | fromYaml) }}
{{- $_ = set $settings "releaseGateway" (printf "%s/%s" .Release.Namespace .Values.gateway.name) }}
{{- $_ = set $settings "extraArgs" (concat (include "sluice.sharedArgs" . | fromYamlArray) $settings.extraArgs | default list) }}
{{- $_ = set $settings "extraEnv" (prepend $settings.extraEnv (dict "name" "SLUICE_LOG_LEVEL" "value" .Values.logLevel)) }}
{{- with include "sluice.modules" . | fromYaml }}
{{- $_ = set $settings "podAnnotations" (merge .annotations ($settings.podAnnotations | default dict)) }}
{{- $_ = set $settings "extraVolumes" (concat .volumes ($settings.extraVolumes | default list)) }}
{{- $_ = set $settings "extraVolumeMounts" (concat .volumeMounts ($settings.extraVolumeMounts | default list)) }}
{{- end }}
{{- if .Values.networkPolicy.enabled }}
{{- $_ = set $settings "controllerPods" (dict "namespace" .Release.Namespace "labels" (include "sluice.controllerSelector" . | fromYaml)) }}
{{- end }}
{{- toYaml $settings }}
{{- end }}
