apiVersion: v1
kind: Pod
metadata:
  name: {{ include "sluice.name" . }}-test
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  {{- include "sluice.podBasics" . | nindent 2 }}
  containers:
    - name: test
      {{- include "sluice.containerBasics" . | nindent 6 }}
      command:
        - node
        - --input-type=module
        - --eval
        # A Service accepts a connection only once one of its pods is ready, and a data plane is ready only with config.
        - |
          import { once } from 'node:events';
          import { connect } from 'node:net';
          import { setTimeout as sleep } from 'node:timers/promises';
          const deadline = Date.now() + 90_000;
          for (const address of process.argv.slice(1)) {
            const [host, port] = address.split(':');
            for (;;) {
              try {
                await once(connect(port, host), 'connect', { signal: AbortSignal.timeout(3000) });
                break;
              } catch (error) {
                if (Date.now() > deadline) throw new Error(address + ' does not answer: ' + error.message);
                await sleep(500);
              }
            }
            console.log(address + ' answers');
          }
          process.exit(0);
      args:
        - {{ include "sluice.controller" . }}:9093
        {{- if .Values.gateway.create }}
        {{- range .Values.gateway.listeners }}
        {{- if ne .protocol "UDP" }}
        - dataplane-{{ $.Values.gateway.name }}:{{ .port }}
        {{- end }}
        {{- end }}
        {{- end }}
