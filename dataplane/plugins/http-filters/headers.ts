import { ConfigError, headerKey, type Exchange, type HeaderList } from '../../sdk/index.ts';
import type { HeaderChanges } from './schema.ts';

/** The gateway writes these itself for each hop, so a change to one would have no effect. */
const CONNECTION_HEADERS = new Set(['connection', 'content-length', 'keep-alive', 'transfer-encoding', 'upgrade']);

/** Throws a ConfigError for a header that cannot be changed. */
export function compileHeaderChanges({
  remove = [],
  set = [],
  add = [],
}: HeaderChanges): (headers: HeaderList) => void {
  for (const name of [...remove, ...[...set, ...add].map((header) => header.name)]) {
    const key = headerKey(name);
    if (key === undefined) throw new ConfigError(`${JSON.stringify(name)} is not a valid header name`);
    if (CONNECTION_HEADERS.has(key)) throw new ConfigError(`${name} belongs to the connection and cannot be changed`);
  }
  return (headers) => {
    for (const name of remove) headers.delete(name);
    for (const { name, value } of set) headers.set(name, value);
    for (const { name, value } of add) headers.append(name, value);
  };
}

const isHost = (name: string): boolean => headerKey(name) === 'host';

export function compileRequestHeaderChanges(changes: HeaderChanges): (exchange: Exchange) => void {
  if (changes.remove?.some(isHost) || changes.add?.some(({ name }) => isHost(name))) {
    throw new ConfigError('a request has exactly one Host, so it can only be set');
  }
  const host = changes.set?.findLast(({ name }) => isHost(name))?.value;
  if (host !== undefined && !/^[\w.:[\]-]+$/.test(host)) throw new ConfigError('the value of Host must be a host name');
  const apply = compileHeaderChanges({ ...changes, set: changes.set?.filter(({ name }) => !isHost(name)) });
  return (exchange) => {
    apply(exchange.headers);
    if (host !== undefined) exchange.upstreamHost = host;
  };
}
