{{- $name := include "sluice.controller" . }}
{{- $controller := .Values.controller }}
{{- $webhookPort := .Values.webhook.port | default 9443 | int }}
{{- $modules := include "sluice.modules" . | fromYaml }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
data:
  dataplane.yaml: | {{- include "sluice.dataplaneSettings" . | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
    app.kubernetes.io/component: controller
spec:
  replicas: {{ $controller.replicas }}
  strategy:
    {{- if include "sluice.adminUsesVolume" . }}
    # The store has one owner, so the old pod must go first.
    rollingUpdate: {maxUnavailable: 1, maxSurge: 0}
    {{- else }}
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
    {{- end }}
  selector:
    matchLabels: {{- include "sluice.controllerSelector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "sluice.controllerSelector" . | fromYaml) $controller.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/dataplane: {{ include "sluice.dataplaneSettings" . | sha256sum | quote }}
        {{- with merge dict ($modules.annotations | default dict) ($controller.podAnnotations | default dict) }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ $name }}
      {{- include "sluice.podBasics" . | nindent 6 }}
      {{- with $controller.priorityClassName }}
      priorityClassName: {{ . | quote }}
      {{- end }}
      {{- with $controller.affinity }}
      affinity: {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        {{- with $controller.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "sluice.controllerSelector" $ | nindent 14 }}
        {{- end }}
      containers:
        - name: controller
          {{- include "sluice.containerBasics" . | nindent 10 }}
          args:
            - controller
            {{- include "sluice.scopeArgs" . | nindent 12 }}
            {{- include "sluice.sharedArgs" . | nindent 12 }}
            - --default-gateway={{ .Release.Namespace }}/{{ .Values.gateway.name }}
            {{- if .Values.requireReferenceGrants }}
            - --require-reference-grants
            {{- end }}
            {{- if .Values.exclusiveHosts }}
            - --exclusive-hosts
            {{- end }}
            {{- if .Values.disableSnippets }}
            - --disable-snippets
            {{- end }}
            {{- with .Values.ingressNginx.configMap }}
            - --nginx-configmap={{ . }}
            {{- end }}
            {{- with .Values.ingressNginx.tcpServices }}
            - --tcp-services-configmap={{ . }}
            {{- end }}
            {{- with .Values.ingressNginx.udpServices }}
            - --udp-services-configmap={{ . }}
            {{- end }}
            {{- with .Values.ingressNginx.defaultCertificate }}
            - --default-ssl-certificate={{ . }}
            {{- end }}
            {{- with .Values.ingressNginx.defaultBackend }}
            - --default-backend-service={{ . }}
            {{- end }}
            {{- if .Values.ingressNginx.metrics }}
            - --nginx-metrics
            {{- end }}
            - --provision=/etc/sluice/dataplane.yaml
            - --renew-credentials-after={{ $controller.renewCredentialsAfter }}
            - --lease={{ .Release.Namespace }}/{{ $name }}
            - --lease-duration={{ $controller.leaseDuration }}
            - --status-listen=[::]:9093
            {{- if .Values.webhook.enabled }}
            - --webhook-listen=[::]:{{ $webhookPort }}
            - --webhook-service={{ .Release.Namespace }}/{{ include "sluice.name" . }}-webhook
            {{- end }}
            {{- if include "sluice.consoleAlone" . }}
            - --admin-listen=127.0.0.1:9180
            {{- if not .Values.console.keySecret }}
            - --viewer-key-secret={{ .Release.Namespace }}/{{ include "sluice.consoleSecret" . }}
            {{- end }}
            {{- end }}
            {{- with include "sluice.adminArgs" . | trim }}
            {{- . | nindent 12 }}
            {{- end }}
            {{- with $controller.extraArgs }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          env:
            - name: SLUICE_POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: SLUICE_LOG_LEVEL
              value: {{ .Values.logLevel }}
            {{- if and (include "sluice.consoleAlone" .) .Values.console.keySecret }}
            - name: SLUICE_VIEWER_KEY
              valueFrom:
                secretKeyRef: {name: {{ include "sluice.consoleSecret" . | quote }}, key: viewer-key}
            {{- end }}
            {{- with include "sluice.adminEnv" . | trim }}
            {{- . | nindent 12 }}
            {{- end }}
            {{- with $controller.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: status, containerPort: 9093}
            {{- if .Values.webhook.enabled }}
            - {name: webhook, containerPort: {{ $webhookPort }}}
            {{- end }}
            {{- if .Values.adminApi.enabled }}
            - {name: admin, containerPort: 9180}
            {{- end }}
          readinessProbe:
            httpGet: {path: /readyz, port: status}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 5
          livenessProbe:
            httpGet: {path: /healthz, port: status}
            timeoutSeconds: 10
            failureThreshold: 6
          volumeMounts:
            - {name: settings, mountPath: /etc/sluice, readOnly: true}
            {{- with include "sluice.adminVolumeMounts" . | trim }}
            {{- . | nindent 12 }}
            {{- end }}
            {{- with concat ($modules.volumeMounts | default list) ($controller.extraVolumeMounts | default list) }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: settings
          configMap: {name: {{ $name }}}
        {{- with include "sluice.adminVolumes" . | trim }}
        {{- . | nindent 8 }}
        {{- end }}
        {{- with concat ($modules.volumes | default list) ($controller.extraVolumes | default list) }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
    app.kubernetes.io/component: controller
spec:
  selector: {{- include "sluice.controllerSelector" . | nindent 4 }}
  ports:
    - {name: status, port: 9093, targetPort: status}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "sluice.controllerSelector" . | nindent 6 }}
