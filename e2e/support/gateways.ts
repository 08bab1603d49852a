import type { Kubectl } from './kubectl.ts';
import { becomesTrue } from './programs.ts';
import { parentCondition } from './routes.ts';
import { podsOf, rolledOut } from './workloads.ts';

export const HTTP_LISTENER = { name: 'http', protocol: 'HTTP', port: 80 };

export function gateway(name: string, listeners: object[] = [HTTP_LISTENER]) {
  return {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'Gateway',
    metadata: { name },
    spec: { gatewayClassName: 'apisix', listeners },
  };
}

/** `http://ADDRESS`, once the Gateway is programmed, all of its pods are ready and kube-proxy leads to them. */
export async function gatewayUrl(kubectl: Kubectl, name = 'apisix') {
  await kubectl.wait('condition=Programmed', `gateway/${name}`);
  await rolledOut(kubectl, `deployment/dataplane-${name}`);
  const url = `http://${(await kubectl.get(`gateway/${name}`)).status.addresses[0].value}`;
  if (!(await becomesTrue(() => fetch(url, { method: 'HEAD', signal: AbortSignal.timeout(2000) }))))
    throw new Error(`the Gateway ${name} does not answer at ${url}`);
  return url;
}

export function dataPlanePods(kubectl: Kubectl, name = 'apisix') {
  return podsOf(kubectl, `gateway.networking.k8s.io/gateway-name=${name}`);
}

/** Applies an HTTPRoute, and waits until its status says that it is live. */
export async function applyRoute(kubectl: Kubectl, route: { metadata: { name: string } }) {
  await kubectl.apply(route);
  await kubectl.wait(parentCondition('ResolvedRefs'), `httproute/${route.metadata.name}`);
}
