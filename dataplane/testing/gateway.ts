import { randomUUID } from 'node:crypto';
import { pino } from 'pino';
import type { Change, ConfigKind, JsonObject, PluginConfigs } from '../model/model.ts';
import { DEFAULT_SETTINGS } from '../model/settings.ts';
import { registerExports } from '../runtime/modules/register.ts';
import type { AnyPlugin } from '../sdk/plugin.ts';
import { DataPlane } from '../serve/dataplane.ts';
import { type ReceivedRequest, type Respond, startRecordingBackend } from './recording-backend.ts';

export interface TestGatewayOptions {
  /** Your own plugins. The built-in ones are always there. */
  load?: AnyPlugin[];
  /** The plugins of the one route, which matches every path: names to configs. */
  plugins: PluginConfigs;
  /** Consumers: user names to their plugins, credentials included. */
  consumers?: Record<string, PluginConfigs>;
  /** Plugin names to their metadata. */
  metadata?: Record<string, JsonObject>;
  /** Answers as the backend. The default is 200 with the body `ok`. */
  backend?: Respond;
}

export interface TestGateway {
  /** Such as `http://127.0.0.1:41234`. */
  readonly url: string;
  /** The requests that have reached the backend. */
  readonly received: readonly ReceivedRequest[];
  /** The lines of the gateway's log. */
  readonly logs: readonly JsonObject[];
  /** Sends a request through the gateway. It does not follow redirects. */
  fetch(path: string, init?: RequestInit): Promise<Response>;
  close(): Promise<void>;
}

/**
 * Starts a real data plane and a backend in this process, on free loopback ports. Rejects, with the reason, if the
 * gateway refuses any of the config.
 *
 * @example
 * const gateway = await startTestGateway({ load: [greet], plugins: { greet: { text: 'hello' } } });
 * const response = await gateway.fetch('/');
 * await gateway.close();
 */
export async function startTestGateway(options: TestGatewayOptions): Promise<TestGateway> {
  if (options.load?.length) await registerExports({ plugins: options.load });
  const backend = await startRecordingBackend(options.backend ?? ((_, response) => response.end('ok')));
  const logs: JsonObject[] = [];
  const log = pino({}, { write: (line) => void logs.push(JSON.parse(line) as JsonObject) });
  const dataPlane = new DataPlane(DEFAULT_SETTINGS, log);
  const close = async (): Promise<void> => {
    await dataPlane.close(0);
    await backend.close();
  };
  try {
    const refusals = await dataPlane.apply(configOf(options, backend.address));
    if (refusals.length > 0) throw new Error(refusals.map(({ kind, reason }) => `${kind}: ${reason}`).join('\n'));
  } catch (error) {
    await close();
    throw error;
  }
  const url = `http://127.0.0.1:${dataPlane.portOf('http')}`;
  return {
    url,
    received: backend.received,
    logs,
    fetch: (path, init) => fetch(url + path, { redirect: 'manual', ...init }),
    close,
  };
}

function configOf({ plugins, consumers = {}, metadata = {} }: TestGatewayOptions, backend: string): Change[] {
  const put = (kind: ConfigKind, id: string, fields: object): Change =>
    ({ kind, id, value: { ...fields, id } }) as Change;
  return [
    put('listeners', 'http', { protocol: 'HTTP', address: '127.0.0.1', port: 0 }),
    ...Object.entries(metadata).map(([name, config]) => put('plugin_metadata', name, { config })),
    ...Object.entries(consumers).map(([username, own]) => put('consumers', username, { username, plugins: own })),
    // Counters and caches belong to the process and are named after the route, so each gateway's route is a new one.
    put('routes', randomUUID(), { uri: '/*', plugins, upstream: { nodes: { [backend]: 1 } } }),
  ];
}
