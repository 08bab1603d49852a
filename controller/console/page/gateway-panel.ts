import type { GatewayView, Overview, PodView } from '../views.ts';
import { type Child, byId, draw, element } from './dom.ts';
import { short } from './format.ts';
import { type Tone, chip, conditionText, empty, mark, quiet } from './widgets.ts';

export function drawGateway({ gateways, gateway }: Overview): void {
  const choice = byId<HTMLSelectElement>('gateway');
  draw(choice, gateways, () => gateways.map((name) => new Option(name, name)));
  if (choice.value !== gateway?.name) choice.value = gateway?.name ?? '';
  byId('gateway-choice').hidden = gateway === undefined;
  byId('console').classList.toggle('no-gateway', gateway === undefined);

  const { name, addresses, conditions, listeners } = gateway ?? {};
  draw(byId('summary'), [name, addresses, conditions, listeners], () =>
    gateway ? summaryOf(gateway) : [empty('No Gateway yet', "Create one of Sluice's GatewayClass, and it shows here.")],
  );
  if (gateway) drawPods(gateway);
}

function summaryOf({ name, addresses, conditions, listeners }: GatewayView): Child[] {
  const chips = (label: string, children: Child[]): Child =>
    children.length > 0 && element('div', 'chips', quiet(label), ...children);
  return [
    element('h2', '', name),
    element(
      'div',
      'chips',
      ...conditions.map((condition) => {
        const text = [condition.scope, conditionText(condition)].filter(Boolean).join(': ');
        return chip(condition.isGood ? 'healthy' : 'broken', text, condition.message);
      }),
    ),
    chips(
      'Listeners',
      listeners.map(({ label, trouble }) => chip(trouble ? 'broken off' : '', label, trouble)),
    ),
    chips(
      'Addresses',
      addresses.map((address) => chip('', address)),
    ),
  ];
}

function drawPods({ pods, version }: GatewayView): void {
  const inSync = pods.filter((pod) => pod.version === version && !pod.error).length;
  byId('pods-sync').textContent = pods.length > 0 ? `${inSync} of ${pods.length} on config version ${version}` : '';
  draw(byId('pods'), [pods, version], () => {
    if (pods.length === 0) return [empty('No pod is running', "The Gateway's conditions say why.")];
    const head = element('tr', '', ...['Pod', 'Config', 'Req/s'].map((title) => element('th', '', title)));
    const rows = pods
      .toSorted(
        (left, right) =>
          Number(left.version === version && !left.error) - Number(right.version === version && !right.error),
      )
      .map((pod) => rowOf(pod, version));
    return [element('table', '', element('thead', '', head), element('tbody', '', ...rows))];
  });
}

function rowOf(pod: PodView, newest: number): HTMLElement {
  const [tone, words] = standingOf(pod, newest);
  return element(
    'tr',
    '',
    element('td', '', mark(tone), pod.name),
    element('td', '', pod.version !== undefined && `v${pod.version} `, element('span', tone, words)),
    element('td', '', pod.rate === undefined ? '–' : short(pod.rate)),
  );
}

function standingOf({ version, error, refusals }: PodView, newest: number): [Tone, string] {
  if (error !== undefined) return ['broken', 'unreachable'];
  if (version === undefined) return ['degraded', 'waiting'];
  if (version < newest) return ['degraded', `${newest - version} behind`];
  return refusals > 0 ? ['degraded', `refuses ${refusals}`] : ['healthy', 'in sync'];
}
