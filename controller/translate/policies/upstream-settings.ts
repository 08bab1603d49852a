import {
  field,
  type HealthChecks,
  type Infer,
  type InferFields,
  type Timeouts,
  type UpstreamConfig,
} from '../../../dataplane/index.ts';
import { warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { isDuration, secondsOf } from '../core/duration.ts';

const DEFAULT_TIMEOUT_SECONDS = 60;

const count = field.integer({ minimum: 0, maximum: 254 });
const httpCodes = field.list(field.integer({ minimum: 100, maximum: 599 }));
const probeType = field.choice(['http', 'https', 'tcp']);
const healthy = { httpCodes, successes: count };
/** `timeout` is ApisixUpstream's spelling of `timeouts`. */
const unhealthy = { httpCodes, httpFailures: count, tcpFailures: count, timeouts: count, timeout: count };

export const isTimeoutSettings = field.closedObject({ connect: isDuration, send: isDuration, read: isDuration });

export type TimeoutSettings = Infer<typeof isTimeoutSettings>;

/** The fields that BackendTrafficPolicy and ApisixUpstream share. */
export const UPSTREAM_SETTINGS = {
  scheme: field.choice(['http', 'https', 'grpc', 'grpcs', 'tcp', 'tls', 'udp', 'kafka']),
  tls: field.closedObject({ verify: field.boolean(), ca: field.text(), serverName: field.text() }),
  retries: field.count(),
  timeout: isTimeoutSettings,
  passHost: field.choice(['pass', 'node', 'rewrite']),
  upstreamHost: field.string(),
  loadbalancer: field.closedObject({
    type: field.text(),
    hashOn: field.choice(['vars', 'header', 'cookie', 'consumer', 'vars_combinations']),
    key: field.string(),
  }),
  healthCheck: field.closedObject(
    {
      active: field.closedObject({
        type: probeType,
        // A duration, or seconds.
        timeout: field.anything({ ...isDuration, type: ['string', 'number'], minimum: 0 }),
        concurrency: field.count(),
        host: field.string(),
        port: field.port(),
        httpPath: field.string(),
        strictTLS: field.boolean(),
        requestHeaders: field.list(field.string()),
        healthy: field.closedObject({ ...healthy, interval: isDuration }),
        unhealthy: field.closedObject({ ...unhealthy, interval: isDuration }),
      }),
      passive: field.closedObject({
        type: probeType,
        healthy: field.closedObject(healthy),
        unhealthy: field.closedObject(unhealthy),
      }),
    },
    { required: ['active'] },
  ),
};

export type UpstreamSettings = InferFields<typeof UPSTREAM_SETTINGS>;
type ActiveProbe = Infer<typeof UPSTREAM_SETTINGS.healthCheck>['active'];
/** What an active and a passive check have in common. */
type Probe = Pick<ActiveProbe, 'type' | 'healthy' | 'unhealthy'>;

/** A member that is missing or zero gets the default. */
export function timeoutsOf({ connect, send, read }: TimeoutSettings): Timeouts {
  const seconds = (duration = '0'): number => secondsOf(duration) || DEFAULT_TIMEOUT_SECONDS;
  return { connect: seconds(connect), send: seconds(send), read: seconds(read) };
}

/** Has only the keys that `settings` give, so that it can be spread over defaults. */
export function upstreamConfigOf(settings: UpstreamSettings): UpstreamConfig {
  const { loadbalancer, timeout, healthCheck, tls } = settings;
  const hashing = loadbalancer?.type === 'chash' ? loadbalancer : undefined;
  return withoutUndefined({
    scheme: settings.scheme,
    tls: tls && withoutUndefined({ verify: tls.verify, ca: tls.ca, server_name: tls.serverName }),
    retries: settings.retries,
    timeout: timeout && timeoutsOf(timeout),
    pass_host: settings.passHost,
    upstream_host: settings.upstreamHost || undefined,
    type: loadbalancer?.type,
    hash_on: hashing?.hashOn,
    key: hashing?.key,
    checks: healthCheck && checksOf(healthCheck.active, healthCheck.passive),
  });
}

/** Warns of the settings under `spec` that count only together with another. */
export function idleSettings({ loadbalancer, passHost, upstreamHost }: UpstreamSettings): Problem[] {
  const problems: Problem[] = [];
  if (loadbalancer?.key && loadbalancer.type !== 'chash') {
    problems.push(warningAt('Ignored', 'spec.loadbalancer.key', 'has no effect unless type is chash'));
  }
  if (upstreamHost && passHost !== 'rewrite') {
    problems.push(warningAt('Ignored', 'spec.upstreamHost', 'has no effect unless passHost is rewrite'));
  }
  return problems;
}

function checksOf(active: ActiveProbe, passive: Probe | undefined): HealthChecks {
  return {
    active: {
      ...probeOf(active),
      timeout: (typeof active.timeout === 'string' ? secondsOf(active.timeout) : active.timeout) || undefined,
      concurrency: active.concurrency || undefined,
      host: active.host,
      port: active.port,
      http_path: active.httpPath,
      https_verify_certificate: active.strictTLS,
      req_headers: active.requestHeaders,
    },
    passive: passive && probeOf(passive),
  };
}

function probeOf({ type, healthy, unhealthy }: Probe): NonNullable<HealthChecks['active']> {
  return {
    type,
    healthy: healthy && {
      interval: intervalOf(healthy),
      http_statuses: healthy.httpCodes,
      successes: healthy.successes,
    },
    unhealthy: unhealthy && {
      interval: intervalOf(unhealthy),
      http_statuses: unhealthy.httpCodes,
      http_failures: unhealthy.httpFailures,
      tcp_failures: unhealthy.tcpFailures,
      timeouts: unhealthy.timeouts ?? unhealthy.timeout,
    },
  };
}

/** Probes are scheduled in whole seconds. */
function intervalOf({ interval }: { interval?: string }): number | undefined {
  return interval === undefined ? undefined : Math.max(1, Math.round(secondsOf(interval)));
}

function withoutUndefined<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value)) as Value;
}

const SETTING_FIELDS = new Map([
  ['pass_host', 'passHost'],
  ['upstream_host', 'upstreamHost'],
  ['type', 'loadbalancer.type'],
  ['hash_on', 'loadbalancer.hashOn'],
  ['key', 'loadbalancer.key'],
  ['checks', 'healthCheck'],
  ['discovery_type', 'discovery.type'],
  ['service_name', 'discovery.serviceName'],
  ['discovery_args', 'discovery.args'],
]);

/** The path under `base` of the setting that gave an upstream's `field`. */
export function settingFieldOf(base: string, field: string): string {
  return field === '' ? base : `${base}.${field.replace(/^\w+/, (first) => SETTING_FIELDS.get(first) ?? first)}`;
}
