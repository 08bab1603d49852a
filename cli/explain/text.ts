import { formatLocation } from '../../controller/sources/files/diagnostic.ts';
import {
  type ExplainedBackend,
  type ExplainedPlugin,
  type Explanation,
  nameOfSubject,
  type RecentFailure,
  type Subject,
  type TrafficSummary,
} from '../../dataplane/index.ts';

const LABEL_WIDTH = 13;
const MAX_NODES_SHOWN = 10;

export function describeExplanation(explanation: Explanation): string[] {
  const { gateway, request, summary, listener, route, plugins, backends, nearMisses, omittedNearMisses } = explanation;
  const on =
    listener && `, ${listener.protocol} port ${listener.port}${listener.hostname ? ` for ${listener.hostname}` : ''}`;
  return [
    `${request.method} ${request.host}${request.path}${request.query && `?${request.query}`}`,
    summary,
    '',
    ...section('Listener', [`Gateway ${gateway}${on ?? ' has none for it'}${listener ? where(listener) : ''}`]),
    ...section(
      'Route',
      route ? [name(route), `  by ${route.host ? `host ${route.host}` : 'any host'} and path ${route.path}`] : ['none'],
    ),
    ...section('Traffic', route?.traffic ? [describeTraffic(route.traffic)] : []),
    ...section('Plugins', plugins.map(describePlugin)),
    ...section('Backends', backends.flatMap(describeBackend)),
    ...section('Failures', (explanation.recentFailures ?? []).flatMap(describeFailure)),
    ...section('Near misses', [
      ...nearMisses.flatMap((miss) => [name(miss), `  ${miss.cause}: ${miss.reason}`]),
      ...(omittedNearMisses > 0 ? [`and ${omittedNearMisses} more`] : []),
    ]),
    ...section('Notes', explanation.notes),
  ];
}

function section(label: string, lines: string[]): string[] {
  return lines.map((line, index) => (index === 0 ? label : '').padEnd(LABEL_WIDTH) + line);
}

function where({ file, line }: Subject): string {
  return file === undefined ? '' : ` (${formatLocation({ file, line })})`;
}

function name(subject: Subject): string {
  return nameOfSubject(subject) + where(subject);
}

function describeTraffic({ requests, errors, clientErrors, rate, p50, p99 }: TrafficSummary): string {
  const round = (value: number): number => Number(value.toPrecision(2));
  const latency = p50 === undefined || p99 === undefined ? '' : `; p50 ${round(p50)} ms, p99 ${round(p99)} ms`;
  return `in the last minute: requests ${requests} (${round(rate)}/s), errors ${errors}, 4xx ${clientErrors}${latency}`;
}

function describeFailure({ time, count, method, url, status, backend, endpoint, cause }: RecentFailure): string[] {
  const to = [backend, endpoint].filter(Boolean).join(' at ');
  return [
    `${new Date(time).toLocaleTimeString('en-GB')} ${status} ${method} ${url}${count > 1 ? ` (${count} times)` : ''}`,
    `  ${cause}${to && `; ${to}`}`,
  ];
}

function describePlugin(plugin: ExplainedPlugin, index: number): string {
  const { level, from, phases, note } = plugin;
  const details = [phases.join(', '), `${level.replace('_', ' ')}: ${name(from)}`, note];
  return `${index + 1}. ${plugin.filters?.join(', ') ?? plugin.name}  ${details.filter(Boolean).join('; ')}`;
}

function describeBackend(backend: ExplainedBackend): string[] {
  const { weight, share, upstream, scheme, balancer, nodes, discovery, plugins, fault } = backend;
  const traits = [`weight ${weight}`, scheme, balancer].filter(Boolean).join(', ');
  const details = [
    ...(fault ? [`answers ${fault.status}: ${fault.reason}`] : []),
    ...(backend.traffic ? [describeTraffic(backend.traffic)] : []),
    ...(discovery ? [`nodes from ${discovery}`] : []),
    ...nodes.slice(0, MAX_NODES_SHOWN).map((node) => `${node.address}  weight ${node.weight}, ${node.health}`),
    ...(nodes.length > MAX_NODES_SHOWN ? [`and ${nodes.length - MAX_NODES_SHOWN} more nodes`] : []),
    ...plugins.map(describePlugin),
  ];
  const percent = `${Number((share * 100).toFixed(1))}%`;
  return [`${percent} ${upstream ? name(upstream) : 'no upstream'}; ${traits}`, ...details.map((line) => `  ${line}`)];
}
