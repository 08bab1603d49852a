import { DEFAULT_SETTINGS, type Settings } from '../dataplane/model/settings.ts';
import { defaultMemoryBudget } from '../dataplane/wire/memory/default-limit.ts';
import { aboveZero, duration, hostPort, listenAddress, integer, size, text } from './flag-values.ts';
import { grouped, type FlagValues, optional, repeatable, type ValueType, withDefault } from './flags.ts';
import { PLUGIN_MODULE_FLAGS } from './plugin-module-flags.ts';
import { REAL_IP_FLAGS, realIpSettingsOf } from './real-ip-flags.ts';
import { ROUTER_FLAGS } from './router-flags.ts';
import { UPSTREAM_FLAGS, upstreamSettingsOf } from './upstream-flags.ts';

const resolution: ValueType<[string, string]> = {
  placeholder: 'NAME:PORT=HOST:PORT',
  parse(given) {
    const [from, to, ...rest] = given.split('=');
    if (from === undefined || to === undefined || rest.length > 0) {
      throw new Error(`expected NAME:PORT=HOST:PORT, such as httpbin:80=127.0.0.1:8080, not ${JSON.stringify(given)}`);
    }
    hostPort.parse(from);
    hostPort.parse(to);
    return [from.toLowerCase(), to];
  },
};

const timeout = aboveZero(duration);
const limit = aboveZero(size);

/** The flags of every command that serves traffic. */
export const DATA_PLANE_FLAGS = {
  'status-listen': withDefault(
    listenAddress('--status-listen'),
    '127.0.0.1:9091',
    'Where /healthz, /readyz and /metrics are served',
  ),
  workers: withDefault(integer(1, 256), '1', 'Processes that serve traffic'),
  resolve: repeatable(resolution, 'Send a Service or host name to another address'),
  ...PLUGIN_MODULE_FLAGS,
  'access-log': optional(text('FILE'), 'Append a JSON line for each request; - is standard output'),
  ...REAL_IP_FLAGS,
  ...ROUTER_FLAGS,
  ...grouped('Limits and timeouts', {
    'max-head-size': withDefault(limit, `${DEFAULT_SETTINGS.maxHeadBytes / 1024}k`, 'The largest request head'),
    'max-buffered-body-size': withDefault(
      limit,
      `${DEFAULT_SETTINGS.maxBufferedBodyBytes / 1024 ** 2}m`,
      'The largest request body that a plugin or a condition may read',
    ),
    'max-buffered-total-size': optional(
      limit,
      "The most that one worker holds for requests and responses; by default it follows the cgroup's memory limit",
    ),
    'head-timeout': withDefault(timeout, `${DEFAULT_SETTINGS.headTimeoutMs / 1000}s`, 'Time to send a request head'),
    'client-timeout': withDefault(
      timeout,
      `${DEFAULT_SETTINGS.clientTimeoutMs / 1000}s`,
      'How long a client may stall a request or response body',
    ),
    'keep-alive-timeout': withDefault(
      timeout,
      `${DEFAULT_SETTINGS.keepAliveTimeoutMs / 1000}s`,
      'How long an idle client connection is kept',
    ),
  }),
  ...UPSTREAM_FLAGS,
  ...grouped('Shutting down', {
    'drain-delay': withDefault(duration, '0s', 'After SIGTERM, how long new connections are still accepted'),
    'drain-timeout': withDefault(duration, '25s', 'After that, how long requests in flight may take'),
  }),
};

export interface DataPlaneOptions {
  settings: Settings;
  workers: number;
  statusListen: { host: string; port: number };
  drain: { delayMs: number; timeoutMs: number };
}

function memoryBudgetOf(flags: FlagValues<typeof DATA_PLANE_FLAGS>): number {
  const given = flags['max-buffered-total-size'];
  const twoBodies = 2 * flags['max-buffered-body-size'];
  return given === undefined ? defaultMemoryBudget(flags.workers, twoBodies) : Math.max(given, twoBodies);
}

/** With a logger added, these are the options of `startDataPlaneHost`. */
export function dataPlaneOptionsOf(flags: FlagValues<typeof DATA_PLANE_FLAGS>): DataPlaneOptions {
  return {
    settings: {
      ...DEFAULT_SETTINGS,
      ...upstreamSettingsOf(flags),
      resolve: Object.fromEntries(flags.resolve),
      ...realIpSettingsOf(flags),
      pluginModules: flags['plugin-module'],
      accessLog: flags['access-log'],
      router: flags.router,
      maxHeadBytes: flags['max-head-size'],
      maxBufferedBodyBytes: flags['max-buffered-body-size'],
      maxBufferedTotalBytes: memoryBudgetOf(flags),
      headTimeoutMs: flags['head-timeout'],
      clientTimeoutMs: flags['client-timeout'],
      keepAliveTimeoutMs: flags['keep-alive-timeout'],
    },
    workers: flags.workers,
    statusListen: flags['status-listen'],
    drain: { delayMs: flags['drain-delay'], timeoutMs: flags['drain-timeout'] },
  };
}
