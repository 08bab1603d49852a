import type { Kubectl } from './kubectl.ts';

/** What the `restricted` Pod Security level asks of a container. */
export const RESTRICTED = {
  runAsNonRoot: true,
  runAsUser: 1000,
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'] },
  seccompProfile: { type: 'RuntimeDefault' },
};

/** A Deployment of the conformance suite's echo server on port 8080. It answers with the request, `pod` and `namespace`. */
export function echoDeployment(name: string, { replicas = 1, labels = { app: name } as Record<string, string> } = {}) {
  const fromField = (variable: string, fieldPath: string) => ({
    name: variable,
    valueFrom: { fieldRef: { fieldPath } },
  });
  const container = {
    name: 'echo',
    image: 'echo-basic',
    env: [
      { name: 'HTTP_PORT', value: '8080' },
      fromField('POD_NAME', 'metadata.name'),
      fromField('NAMESPACE', 'metadata.namespace'),
    ],
    readinessProbe: { httpGet: { path: '/health', port: 8080 } },
    // The server leaves at once on SIGTERM, so it must outlast the news that it is leaving.
    lifecycle: { preStop: { sleep: { seconds: 5 } } },
    securityContext: RESTRICTED,
  };
  return {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name },
    spec: {
      replicas,
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: { containers: [container] } },
    },
  };
}

/** Runs echo servers behind the Service `name`, on port 80, and waits for them. */
export async function deployEcho(kubectl: Kubectl, name = 'web', replicas = 1) {
  await kubectl.apply(echoDeployment(name, { replicas }), {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name },
    spec: { selector: { app: name }, ports: [{ name: 'http', port: 80, targetPort: 8080 }] },
  });
  await rolledOut(kubectl, `deployment/${name}`);
}

export function rolledOut(kubectl: Kubectl, deployment: string) {
  return kubectl('rollout', 'status', '--timeout=180s', deployment);
}

/** Those that are terminating too. */
export async function podsOf(kubectl: Kubectl, selector: string) {
  return (await kubectl.get('pods', '--selector', selector)).items;
}
