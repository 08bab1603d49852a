import type { BackendView, PluginView, RouteView } from '../views.ts';
import { type Child, element, withAttributes } from './dom.ts';
import { abridged, counted, fileAndLine, percent } from './format.ts';
import { trafficFigures } from './traffic-figures.ts';
import { chip, conditionText, factList, mark, nodeLine, quiet } from './widgets.ts';

const SHOWN_BACKENDS = 4;
const SHOWN_MATCHES = 4;
const SHOWN_TROUBLES = 2;

/** The keys of the rows that the user has opened. */
const opened = new Set<string>();

/** A route as the way that its requests take. It opens to show conditions and endpoints. */
export function routeRow(route: RouteView): HTMLElement {
  const { key, state, listeners, plugins, backends, troubles } = route;
  const summary = element(
    'summary',
    'flow',
    stage(element('code', 'quiet', abridged(listeners, 2) || 'every listener')),
    stage(routeBox(route)),
    stage(plugins.length > 0 && element('div', 'chips', ...plugins.map(pluginChip))),
    stage(
      element(
        'div',
        'backends',
        ...backends.slice(0, SHOWN_BACKENDS).map((backend) => backendBox(backend, backends.length > 1)),
        backends.length > SHOWN_BACKENDS && quiet(`and ${backends.length - SHOWN_BACKENDS} more`),
        backends.length === 0 && quiet('No backend: the gateway answers'),
      ),
    ),
    troubles.length > 0 &&
      element('div', `troubles ${state}`, ...troubles.slice(0, SHOWN_TROUBLES).map((text) => element('p', '', text))),
  );
  const row = element('details', 'route', withAttributes(summary, { 'data-key': key }), factsOf(route));
  row.open = opened.has(key);
  row.addEventListener('toggle', () => (row.open ? opened.add(key) : opened.delete(key)));
  return row;
}

function stage(content: Child): HTMLElement {
  return element('div', 'stage', content);
}

function routeBox(route: RouteView): HTMLElement {
  const { subject, field, state, isDisabled, isStream, methods, hosts, paths, matches, traffic } = route;
  const match = [abridged(methods, 3), abridged(hosts, 2), abridged(paths, 2)].filter(Boolean).join(' ');
  return element(
    'div',
    `box is-${state}`,
    element(
      'div',
      'title',
      mark(state),
      subject,
      field !== undefined && element('code', 'quiet', field.replace(/^spec\./, '')),
      isDisabled && chip('quiet', 'disabled'),
    ),
    element('code', '', match || (isStream ? 'every connection' : 'every request')),
    ...matches.slice(0, SHOWN_MATCHES).map((text) => element('code', 'match', text)),
    matches.length > SHOWN_MATCHES && quiet(`and ${matches.length - SHOWN_MATCHES} more`),
    traffic && trafficFigures(traffic),
  );
}

function pluginChip({ name, level, isDisabled }: PluginView): HTMLElement {
  if (isDisabled) return chip('quiet off', name, 'disabled');
  return chip(level === 'global' ? 'quiet' : 'accent', name, originOf(level));
}

function originOf(level: PluginView['level']): string {
  return level === 'global' ? 'from a global rule' : `from the ${level.replace('_', ' ')}`;
}

function backendBox(backend: BackendView, isShared: boolean): HTMLElement {
  const { name, state, share, healthyCount, traffic, trouble } = backend;
  const isUntried = state === 'healthy' && healthyCount === undefined && traffic === undefined;
  return element(
    'div',
    `box is-${state}`,
    element(
      'div',
      'backend',
      isUntried ? mark('quiet', 'no health checks and no requests') : mark(state, trouble),
      isShared && element('strong', '', percent(share)),
      element('span', '', name),
      quiet(endpointsOf(backend)),
    ),
    traffic && trafficFigures(traffic),
  );
}

function endpointsOf({ nodeCount, healthyCount, discovery }: BackendView): string {
  if (healthyCount !== undefined) return `${healthyCount}/${nodeCount} healthy`;
  if (discovery !== undefined) return 'discovered';
  return nodeCount > 0 ? counted(nodeCount, 'endpoint') : '';
}

function factsOf(route: RouteView): HTMLElement {
  const { key, methods, hosts, paths, matches, listeners, conditions, plugins, backends, troubles } = route;
  const match = Object.entries({
    Id: [key],
    File: route.file === undefined ? [] : [fileAndLine(route)],
    Listeners: listeners,
    Methods: methods,
    Hosts: hosts,
    Paths: paths,
    Matches: matches,
  });
  return element(
    'div',
    'facts',
    factList(
      'Route',
      match
        .filter(([, values]) => values.length > 0)
        .map(([name, values]) => [quiet(`${name} `), element('code', '', values.join(', '))]),
    ),
    factList(
      'More problems',
      troubles.slice(SHOWN_TROUBLES).map((text) => [text]),
    ),
    factList(
      'Conditions',
      conditions.map((condition) => [
        mark(condition.isGood ? 'healthy' : 'broken'),
        conditionText(condition),
        quiet(`${condition.scope ? ` ${condition.scope}` : ''}: ${condition.message}`),
      ]),
    ),
    factList(
      'Filters and plugins',
      plugins.map(({ name, level, isDisabled }) => [
        name,
        quiet(` ${originOf(level)}${isDisabled ? ', disabled' : ''}`),
      ]),
    ),
    ...backends.map(({ name, nodes, nodeCount, discovery, trouble }) =>
      factList(
        'Endpoints',
        nodes.length === 0 && !discovery
          ? []
          : [
              [name, discovery !== undefined && quiet(` through ${discovery}`)],
              ...(trouble === undefined ? [] : [[element('span', 'broken', trouble)]]),
              ...nodes.map(nodeLine),
              ...(nodeCount > nodes.length ? [[quiet(`and ${nodeCount - nodes.length} more`)]] : []),
            ],
      ),
    ),
  );
}
