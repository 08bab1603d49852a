{{/* The parts of the controller's pod that the Admin API adds. Each is empty while it is off. */}}

{{/* Not empty when the Admin API keeps its objects on a volume. */}}
{{- define "sluice.adminUsesVolume" -}}
{{- if and .Values.adminApi.enabled (not .Values.adminApi.etcd.endpoints) }}true{{ end -}}
{{- end }}

{{- define "sluice.adminArgs" -}}
{{- $admin := .Values.adminApi }}
{{- $tls := $admin.tls | default dict }}
{{- if $admin.enabled -}}
- --admin-listen=[::]:9180
- --admin-gateway={{ $admin.gateway | default (printf "%s/%s" .Release.Namespace .Values.gateway.name) }}
{{- if $tls.secret }}
- --admin-tls-cert=/etc/sluice-admin/tls/tls.crt
- --admin-tls-key=/etc/sluice-admin/tls/tls.key
{{- if $tls.clientCaSecret }}
- --admin-client-ca=/etc/sluice-admin/client-ca/ca.crt
{{- end }}
{{- else if $tls.clientCaSecret }}
{{- fail "adminApi.tls.clientCaSecret needs adminApi.tls.secret: clients show certificates only over TLS." }}
{{- end }}
{{- range $admin.etcd.endpoints }}
- {{ printf "--etcd=%s" . | quote }}
{{- end }}
{{- if include "sluice.adminUsesVolume" . }}
- --data-dir=/var/lib/sluice/admin
{{- else }}
- {{ printf "--etcd-prefix=%s" $admin.etcd.prefix | quote }}
{{- with $admin.etcd.user }}
- {{ printf "--etcd-user=%s" . | quote }}
{{- end }}
{{- if $admin.etcd.caSecret }}
- --etcd-ca=/etc/sluice-etcd/ca/ca.crt
{{- end }}
{{- if $admin.etcd.clientSecret }}
- --etcd-cert=/etc/sluice-etcd/client/tls.crt
- --etcd-key=/etc/sluice-etcd/client/tls.key
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{- define "sluice.adminEnv" -}}
{{- if .Values.adminApi.enabled }}
{{- $secret := required "adminApi.keysSecret must name a Secret with the entries admin-key and store-keys" .Values.adminApi.keysSecret }}
{{- range $name, $key := dict "SLUICE_ADMIN_KEY" "admin-key" "SLUICE_STORE_KEYS" "store-keys" "SLUICE_VIEWER_KEY" "viewer-key" "SLUICE_ETCD_PASSWORD" "etcd-password" }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef: {name: {{ $secret | quote }}, key: {{ $key }}, optional: {{ has $key (list "viewer-key" "etcd-password") }}}
{{- end }}
{{- end }}
{{- end }}

{{/* The Secrets of the admin port's TLS that are in use, by the folder that each is mounted in. */}}
{{- define "sluice.adminTlsSecrets" -}}
{{- if .Values.adminApi.enabled }}
{{- with (.Values.adminApi.tls).secret }}
tls: {{ . | quote }}
{{- end }}
{{- with (.Values.adminApi.tls).clientCaSecret }}
client-ca: {{ . | quote }}
{{- end }}
{{- end }}
{{- end }}

{{- define "sluice.adminVolumeMounts" -}}
{{- range $folder, $_ := include "sluice.adminTlsSecrets" . | fromYaml }}
- {name: admin-{{ $folder }}, mountPath: /etc/sluice-admin/{{ $folder }}, readOnly: true}
{{- end }}
{{- if include "sluice.adminUsesVolume" . }}
- {name: admin-store, mountPath: /var/lib/sluice}
{{- else if .Values.adminApi.enabled }}
{{- if .Values.adminApi.etcd.caSecret }}
- {name: etcd-ca, mountPath: /etc/sluice-etcd/ca, readOnly: true}
{{- end }}
{{- if .Values.adminApi.etcd.clientSecret }}
- {name: etcd-client, mountPath: /etc/sluice-etcd/client, readOnly: true}
{{- end }}
{{- end }}
{{- end }}

{{- define "sluice.adminVolumes" -}}
{{- range $folder, $secret := include "sluice.adminTlsSecrets" . | fromYaml }}
- name: admin-{{ $folder }}
  secret: {secretName: {{ $secret | quote }}}
{{- end }}
{{- if include "sluice.adminUsesVolume" . }}
- name: admin-store
  persistentVolumeClaim:
    claimName: {{ .Values.adminApi.persistence.existingClaim | default (printf "%s-admin" (include "sluice.name" .)) | quote }}
{{- else if .Values.adminApi.enabled }}
{{- with .Values.adminApi.etcd.caSecret }}
- name: etcd-ca
  secret: {secretName: {{ . | quote }}}
{{- end }}
{{- with .Values.adminApi.etcd.clientSecret }}
- name: etcd-client
  secret: {secretName: {{ . | quote }}}
{{- end }}
{{- end }}
{{- end }}
