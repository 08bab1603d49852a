import { fingerprint, unawaited } from '../../plugin-kit/handlers/index.ts';
import {
  type BodyWatcher,
  type Exchange,
  HeaderList,
  type PluginContext,
  type Reply,
  type ResponseHead,
  Slot,
  watchResponse,
} from '../../sdk/index.ts';
import { ageOf, directivesOf, lifetimeOf, listOf, NO_DIRECTIVES, usability } from './freshness.ts';
import { backendOf, compileKeys, type Keys } from './keys.ts';
import { Recording } from './recording.ts';
import type { CacheConfig } from './schema.ts';
import {
  type CachedResponse,
  digest,
  findResponse,
  keepResponse,
  markKept,
  purge,
  type Shelf,
  versionOf,
} from './store.ts';

/** The gateway adds the client's address to these after the cache has seen the request. */
const ADDRESS_HEADERS = new Set(['x-real-ip', 'x-forwarded-for']);

/** One config's view of the cache. */
export class ResponseCache {
  readonly #config: CacheConfig;
  readonly #keys: Keys;
  readonly #name: string;
  readonly #recording = new Slot<Recording>();

  constructor(config: CacheConfig, context: PluginContext) {
    this.#config = config;
    this.#keys = compileKeys(config, context);
    this.#name = `${context.scope}#${fingerprint(config)}`;
  }

  serve(exchange: Exchange): Reply | undefined | Promise<Reply | undefined> {
    const { method } = exchange;
    if (
      method !== 'PURGE' &&
      (!this.#config.cache_method.some((cached) => cached === method) || exchange.headers.has('upgrade'))
    ) {
      return void report(exchange, 'MISS');
    }
    const resource = digest([this.#name, ...this.#keys.resource(exchange)]);
    if (method === 'PURGE') return Promise.resolve(purge(resource)).then((kept) => ({ status: kept ? 200 : 404 }));
    const version = versionOf(resource);
    if (typeof version === 'number') return this.#lookUp(exchange, resource, version);
    return version.then((known) => this.#lookUp(exchange, resource, known));
  }

  /** Lets go of a body that never came whole. */
  release(exchange: Exchange): void {
    exchange.get(this.#recording)?.discard();
  }

  #lookUp(exchange: Exchange, resource: string, version: number): Reply | undefined {
    const asked = this.#config.cache_control ? directivesOf(exchange.headers) : NO_DIRECTIVES;
    // The request as it is now, which is how the next one will be compared with it.
    const headers = new HeaderList([...exchange.headers.fields]);
    const shelf: Shelf = {
      name: digest([version, exchange.method === 'POST', backendOf(exchange), this.#keys.caller(exchange)]),
      valueOf: (name) => [headers.getAll(name), ADDRESS_HEADERS.has(name) && exchange.clientAddress],
    };

    const bypassed = asked.has('no-cache') || asked.has('no-store') || this.#keys.bypasses(exchange);
    const found = bypassed ? undefined : findResponse(shelf);
    const age = found === undefined ? 0 : (performance.now() - found.bornAt) / 1000;
    const state = found === undefined ? 'MISS' : usability(age, found.lifetime, asked);
    report(exchange, bypassed ? 'BYPASS' : state);
    if (state === 'HIT') return replyWith(found!, age, headers);
    if (asked.has('only-if-cached')) return { status: 504 };

    if (exchange.method !== 'HEAD' && !asked.has('no-store')) {
      watchResponse(exchange, (response) => this.#record(exchange, response, shelf, [resource, version]));
    }
    return undefined;
  }

  #record(exchange: Exchange, response: ResponseHead, shelf: Shelf, id: [string, number]): BodyWatcher | undefined {
    const { status, source, bodyLength } = response;
    const { cache_http_status: statuses, max_resp_body_size: limit } = this.#config;
    if (source !== 'upstream' || !statuses.includes(status) || bodyLength > limit) return undefined;
    const lifetime = lifetimeOf(response.headers, this.#config);
    const age = ageOf(response.headers);
    const varyBy = listOf(response.headers, 'vary');
    if (lifetime <= age || varyBy.includes('*') || this.#keys.forbidsKeeping(exchange)) return undefined;
    // A backend that compresses without saying Vary must not have that sent to a client that cannot read it.
    if (response.headers.has('content-encoding') && !varyBy.includes('accept-encoding')) varyBy.push('accept-encoding');

    const headers = new HeaderList([...response.headers.fields]);
    const bornAt = performance.now() - age * 1000;
    const recording = new Recording(limit);
    exchange.set(this.#recording, recording);
    return (chunk) => {
      if (chunk !== undefined) return recording.add(chunk);
      const body = recording.finish();
      if (body === undefined) return;
      keepResponse(shelf, varyBy, { status, headers, body, bornAt, lifetime });
      unawaited(markKept(id));
    };
  }
}

function report(exchange: Exchange, state: string): void {
  exchange.setResponseHeader('Apisix-Cache-Status', state);
  exchange.variables.set('upstream_cache_status', state);
}

function replyWith({ status, headers: kept, body }: CachedResponse, age: number, request: HeaderList): Reply {
  const headers = new HeaderList([...kept.fields]);
  headers.set('Age', String(Math.floor(age)));
  const tag = headers.get('etag')?.replace(/^W\//, '');
  const known = request.getAll('if-none-match').join().split(',');
  const isUnchanged = status === 200 && known.some((item) => item.trim().replace(/^W\//, '') === tag);
  return isUnchanged ? { status: 304, headers } : { status, headers, body };
}
