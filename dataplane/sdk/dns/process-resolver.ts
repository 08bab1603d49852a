/**
 * The one resolver of a data plane's process. It takes the place of `dns.lookup`, which every socket calls and which
 * holds one of libuv's few threads for as long as a server is silent. Passing a `lookup` option to each client would
 * not do: the Kafka client takes none, and neither need the libraries that users' plugins bring.
 */
import dns, { type LookupAddress, type LookupOptions } from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import { CachingResolver } from './resolver.ts';

type Options = LookupOptions | number | null | undefined;
type Callback = (error: Error | null, address?: string | LookupAddress[], family?: number) => void;

const nodeLookup = dns.lookup;
const nodePromisedLookup = dns.promises.lookup;
let current = new CachingResolver();

export function processResolver(): CachingResolver {
  return current;
}

/** From now on every connection of this process resolves its name through `resolver`. */
export function installResolver(resolver = current): void {
  current = resolver;
  if (dns.lookup !== nodeLookup) return;
  Object.assign(dns, { lookup: Object.assign(lookup, { [promisify.custom]: promisedLookup }) });
  Object.assign(dns.promises, { lookup: promisedLookup });
  syncBuiltinESMExports();
}

function lookup(name: string, ...rest: [Callback] | [Options, Callback]): void {
  if (!needsResolving(name)) return void Reflect.apply(nodeLookup, dns, [name, ...rest]);
  const [options, done] = rest.length === 1 ? [undefined, rest[0]] : rest;
  // The callback runs outside the promise, so that what it throws is not taken for a rejection.
  promisedLookup(name, options).then(
    (found) => process.nextTick(done, null, ...(Array.isArray(found) ? [found] : [found.address, found.family])),
    (error: unknown) => process.nextTick(done, error),
  );
}

async function promisedLookup(name: string, given?: Options): Promise<LookupAddress | LookupAddress[]> {
  const options = typeof given === 'number' ? { family: given } : (given ?? {});
  if (!needsResolving(name)) return nodePromisedLookup(name, options);
  const wanted = Number(String(options.family ?? 0).replace('IPv', ''));
  const found = (await current.addressesOf(name))
    .map((address) => ({ address, family: isIP(address) }))
    .filter(({ family }) => wanted === 0 || family === wanted)
    .sort((left, right) => left.family - right.family);
  if (found[0] !== undefined) return options.all === true ? found : found[0];
  throw Object.assign(new Error(`ENOTFOUND: the name ${name} has no address`), { code: 'ENOTFOUND', hostname: name });
}

/** Node answers for an address, or a bad argument, without a thread. */
function needsResolving(name: unknown): boolean {
  return typeof name === 'string' && name !== '' && isIP(name) === 0;
}
