import type { HealthChecks, Timeouts, UpstreamConfig } from '../../../dataplane/index.ts';
import { warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { isDuration, secondsOf } from '../core/duration.ts';
import { is } from '../shape.ts';

interface Threshold {
  interval?: string;
  httpCodes?: number[];
  successes?: number;
  httpFailures?: number;
  tcpFailures?: number;
  timeouts?: number;
  /** ApisixUpstream's spelling of `timeouts`. */
  timeout?: number;
}

interface Probe {
  type?: 'http' | 'https' | 'tcp';
  healthy?: Threshold;
  unhealthy?: Threshold;
}

interface ActiveProbe extends Probe {
  /** A duration, or seconds. */
  timeout?: string | number;
  concurrency?: number;
  host?: string;
  port?: number;
  httpPath?: string;
  strictTLS?: boolean;
  requestHeaders?: string[];
}

export type TimeoutSettings = Partial<Record<keyof Timeouts, string>>;

/** The fields that BackendTrafficPolicy and ApisixUpstream share. */
export interface UpstreamSettings {
  scheme?: UpstreamConfig['scheme'];
  tls?: { verify?: boolean; ca?: string; serverName?: string };
  retries?: number;
  timeout?: TimeoutSettings;
  passHost?: UpstreamConfig['pass_host'];
  upstreamHost?: string;
  loadbalancer?: { type?: string; hashOn?: UpstreamConfig['hash_on']; key?: string };
  healthCheck?: { active: ActiveProbe; passive?: Probe };
}

const DEFAULT_TIMEOUT_SECONDS = 60;

const count = is.integer(0, 254);
const httpCodes = is.list(is.integer(100, 599));
const probeType = is.oneOf('http', 'https', 'tcp');
const healthy = { httpCodes, successes: count };
const unhealthy = { httpCodes, httpFailures: count, tcpFailures: count, timeouts: count, timeout: count };

export const isTimeoutSettings = is.object({ connect: isDuration, send: isDuration, read: isDuration });

/** The schemas of `UpstreamSettings`, by field. */
export const UPSTREAM_SETTINGS = {
  scheme: is.oneOf('http', 'https', 'grpc', 'grpcs', 'tcp', 'tls', 'udp', 'kafka'),
  tls: is.object({ verify: is.boolean, ca: is.name, serverName: is.name }),
  retries: is.integer(0),
  timeout: isTimeoutSettings,
  passHost: is.oneOf('pass', 'node', 'rewrite'),
  upstreamHost: is.text,
  loadbalancer: is.object({
    type: is.name,
    hashOn: is.oneOf('vars', 'header', 'cookie', 'consumer', 'vars_combinations'),
    key: is.text,
  }),
  healthCheck: is.object(
    {
      active: is.object({
        type: probeType,
        timeout: { ...isDuration, type: ['string', 'number'], minimum: 0 },
        concurrency: is.integer(0),
        host: is.text,
        port: is.port,
        httpPath: is.text,
        strictTLS: is.boolean,
        requestHeaders: is.list(is.text),
        healthy: is.object({ ...healthy, interval: isDuration }),
        unhealthy: is.object({ ...unhealthy, interval: isDuration }),
      }),
      passive: is.object({ type: probeType, healthy: is.object(healthy), unhealthy: is.object(unhealthy) }),
    },
    'active',
  ),
};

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
function intervalOf({ interval }: Threshold): number | undefined {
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
