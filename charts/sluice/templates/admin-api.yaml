{{- $admin := .Values.adminApi }}
{{- if $admin.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "sluice.name" . }}-admin
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
spec:
  selector: {{- include "sluice.controllerSelector" . | nindent 4 }}
  ports:
    - {name: admin, port: 9180, targetPort: admin}
{{- end }}
{{- if include "sluice.adminUsesVolume" . }}
{{- if gt (int .Values.controller.replicas) 1 }}
{{- fail "Several controller replicas need adminApi.etcd.endpoints: the embedded store belongs to one. Give them, or set controller.replicas to 1." }}
{{- end }}
{{- if not $admin.persistence.existingClaim }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "sluice.name" . }}-admin
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $admin.persistence.storageClassName }}
  storageClassName: {{ . | quote }}
  {{- end }}
  resources:
    requests: {storage: {{ $admin.persistence.size | quote }}}
{{- end }}
{{- end }}
