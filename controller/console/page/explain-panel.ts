import type { Explanation, Subject } from '../../../dataplane/model/explanation.ts';
import { call, Refused } from './api.ts';
import { button, byId, type Child, element } from './dom.ts';
import { clock, percent } from './format.ts';
import { trafficFigures } from './traffic-figures.ts';
import { factList, mark, nodeLine, quiet, type Tone } from './widgets.ts';

const output = byId('explanation');
const url = byId<HTMLInputElement>('explain-url');
let latest = 0;

export function setUpExplain(currentGateway: () => string): void {
  byId('explain').addEventListener('submit', async (event) => {
    event.preventDefault();
    const turn = ++latest;
    const result = await explain(currentGateway());
    if (turn === latest) output.replaceChildren(...result);
  });
}

/** Explains a request of which only the method and the URL are known. */
export function explainUrl(method: string, address: string): void {
  const methods = byId<HTMLSelectElement>('explain-method');
  if (![...methods.options].some(({ value }) => value === method)) methods.add(new Option(method));
  methods.value = method;
  url.value = address;
  byId<HTMLTextAreaElement>('explain-headers').value = '';
  byId<HTMLFormElement>('explain').requestSubmit();
  url.focus();
}

export function clearExplanation(): void {
  latest++;
  output.replaceChildren();
}

async function explain(gateway: string): Promise<HTMLElement[]> {
  const lines = byId<HTMLTextAreaElement>('explain-headers')
    .value.split('\n')
    .filter((line) => line.trim() !== '');
  const headers = new Map<string, string[]>();
  for (const line of lines) {
    const [, name, value = ''] = /^\s*([^\s:]+):(.*)$/.exec(line) ?? [];
    if (name === undefined) return [verdict('broken', `Write each header as Name: value, not “${line}”.`)];
    headers.set(name, [...(headers.get(name) ?? []), value.trim()]);
  }
  const typed = url.value.trim();
  const request = {
    url: /^\w+:\/\//.test(typed) ? typed : `http://${typed}`,
    method: byId<HTMLSelectElement>('explain-method').value,
    headers: Object.fromEntries(headers),
  };
  try {
    const explanation = await call<Explanation>('explain', { gateway }, request);
    return [verdict(toneOf(explanation), explanation.summary), factsOf(explanation)];
  } catch (error) {
    return [verdict('broken', error instanceof Refused ? error.message : 'Sluice did not answer.')];
  }
}

function toneOf({ fault, route }: Explanation): Tone {
  if (fault !== undefined) return route ? 'broken' : 'degraded';
  return route?.traffic?.state ?? 'healthy';
}

function verdict(tone: Tone, text: string): HTMLElement {
  function clear(): void {
    clearExplanation();
    url.focus();
  }
  return element('div', 'verdict', element('strong', '', mark(tone), text), button('clear', '', clear, 'Clear'));
}

function factsOf({
  listener,
  route,
  plugins,
  backends,
  nearMisses,
  omittedNearMisses,
  notes,
  recentFailures = [],
}: Explanation): HTMLElement {
  const matched: Child[][] = [];
  if (listener) matched.push([quiet('Listener '), `${listener.protocol} ${listener.hostname ?? ''}:${listener.port}`]);
  if (route)
    matched.push(
      [quiet('Route '), labelOf(route)],
      [quiet('By '), element('code', '', `${route.host ?? ''} ${route.path}`)],
    );
  if (route?.traffic) matched.push([trafficFigures(route.traffic)]);
  return element(
    'div',
    'facts',
    factList('Match', matched),
    factList(
      'Plugins, in order',
      plugins.map(({ name, filters, from, note }) => [
        filters?.join(', ') ?? name,
        quiet(` from ${labelOf(from)}${note ? `: ${note}` : ''}`),
      ]),
    ),
    factList(
      'Backends',
      backends.flatMap(({ share, upstream, fault, nodes, plugins: own, traffic }) => [
        [
          element('strong', '', percent(share)),
          upstream && ` ${labelOf(upstream)}`,
          fault && element('span', 'broken', ` answers ${fault.status}: ${fault.reason}`),
          own.length > 0 && quiet(` with ${own.flatMap(({ name, filters }) => filters ?? name).join(', ')}`),
          traffic && trafficFigures(traffic),
        ],
        ...nodes.map(nodeLine),
      ]),
    ),
    factList(
      'Failed requests',
      recentFailures.map(({ time, status, method, url: address, cause }) => [
        quiet(`${clock(time)} `),
        element('code', '', `${status} ${method} ${address}`),
        quiet(` ${cause}`),
      ]),
    ),
    factList('Near misses', [
      ...nearMisses.map((miss) => [labelOf(miss), quiet(`: ${miss.reason}`)]),
      ...(omittedNearMisses > 0 ? [[quiet(`and ${omittedNearMisses} more`)]] : []),
    ]),
    notes.length > 0 && element('p', 'notes', notes.join(' ')),
  );
}

function labelOf({ kind, id, origin, file, line }: Subject): string {
  const name = origin?.kind
    ? `${origin.kind} ${[origin.namespace, origin.name].filter(Boolean).join('/')}`
    : `${kind}/${id}`;
  return [name, origin?.field, file && `(${[file, line].filter(Boolean).join(':')})`].filter(Boolean).join(' ');
}
