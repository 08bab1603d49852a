import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import type { Change, ConfigKind, ConfigKinds } from '../../dataplane/model/model.ts';
import { DEFAULT_SETTINGS, type Settings } from '../../dataplane/model/settings.ts';
import type { Exchange } from '../../dataplane/sdk/index.ts';
import { DataPlane } from '../../dataplane/serve/dataplane.ts';
import { memoryBudget } from '../../dataplane/wire/memory/budget.ts';
import { request, type RequestOptions } from './client.ts';

export function put<Kind extends ConfigKind>(kind: Kind, value: ConfigKinds[Kind]): Change {
  return { kind, id: value.id, value } as Change;
}

export function remove(kind: ConfigKind, id: string): Change {
  return { kind, id };
}

/** A route that sends every path to one address. */
export function routeTo(address: string, fields: Partial<ConfigKinds['routes']> = {}): Change {
  return put('routes', {
    id: 'route',
    uri: '/*',
    ...fields,
    upstream: { nodes: { [address]: 1 }, ...fields.upstream },
  });
}

/** A data plane in this process, with the listener `http` on a free port, that lasts for the current test. */
export async function startGateway(changes: Change[] = [], settings: Partial<Settings> = {}) {
  const logs: Record<string, unknown>[] = [];
  const finished: Exchange[] = [];
  const log = pino({ level: 'info' }, { write: (line) => void logs.push(JSON.parse(line)) });
  const dataPlane = new DataPlane({ ...DEFAULT_SETTINGS, ...settings }, log, (exchange) => finished.push(exchange));
  onTestFinished(() => dataPlane.close(0));
  onTestFinished(() => void (memoryBudget.limit = DEFAULT_SETTINGS.maxBufferedTotalBytes));
  const listener = put('listeners', { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port: 0 });
  const refusals = await dataPlane.apply([listener, ...changes]);
  const port = dataPlane.portOf('http')!;
  const url = `http://127.0.0.1:${port}`;
  return {
    dataPlane,
    port,
    url,
    logs,
    finished,
    refusals,
    apply: (...more: Change[]) => dataPlane.apply(more),
    request: (path: string, options?: RequestOptions) => request(url + path, options),
  };
}
