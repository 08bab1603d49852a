/** The plugins that run for every request on a Gateway, from ApisixGlobalRules and GatewayProxies. */
import type { Resource } from '../../resource.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { claim } from '../core/claims.ts';
import { configId, originOf, type Output, type Scope } from '../engine/index.ts';
import type { Checked } from '../shape.ts';
import { configsOf, type ResolvedPlugin } from './plugin-entries.ts';

/** APISIX's plugins whose absence lets no request through that they would have stopped. Any other may be a guard. */
const HARMLESS = new Set([
  ...['prometheus', 'opentelemetry', 'zipkin', 'skywalking', 'datadog', 'syslog', 'loggly', 'request-id'],
  ...['cors', 'gzip', 'brotli', 'proxy-cache', 'proxy-mirror', 'server-info', 'node-status'],
  ...['http-logger', 'tcp-logger', 'udp-logger', 'file-logger', 'kafka-logger', 'rocketmq-logger', 'loki-logger'],
  ...['clickhouse-logger', 'elasticsearch-logger', 'error-log-logger', 'skywalking-logger', 'sls-logger'],
  ...['google-cloud-logging', 'splunk-hec-logging', 'tencent-cloud-cls'],
]);

const mayGuardAccess = ({ name }: ResolvedPlugin): boolean => !HARMLESS.has(name);

/** Serves each plugin that no older resource sets, and returns what else there is to say. */
export function serveGlobalPlugins(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  { value: plugins = [], problems: malformed = [] }: Checked<ResolvedPlugin[]>,
): Problem[] {
  const { namespace, name } = resource.metadata;
  const problems = [...malformed, ...plugins.flatMap((plugin) => [...plugin.problems, ...plugin.warnings])];
  const held = plugins.filter((plugin) => {
    const [rival] = claim(scope, output, resource, `global plugin ${plugin.name} on ${gateway}`);
    const loss = rival && `${rival.holder} is older and sets the plugin ${plugin.name} on Gateway ${gateway}`;
    if (loss) problems.push(errorAt('Conflicted', plugin.field, loss));
    return rival === undefined;
  });

  const faults = [...malformed, ...held.filter(mayGuardAccess).flatMap((plugin) => plugin.problems)];
  if (faults.length > 0) {
    const message = `Gateway ${gateway} answers every request with 500 until this is mended, as it may guard access`;
    problems.push(errorAt('FailsClosed', '', message, { reason: 'InvalidSpec' }));
  }
  output.feeds(gateway);
  if (faults.length === 0 && held.every(({ config }) => config === undefined)) return problems;
  output.put(gateway, 'global_rules', {
    id: configId(resource.kind, namespace, name),
    origin: originOf(scope, resource.kind, namespace, name, 'spec.plugins'),
    plugins: configsOf(held),
    ...(faults.length > 0 && { fault: faultOf(faults) }),
  });
  return problems;
}
