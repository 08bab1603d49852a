/** JSON documents that an identity provider publishes, such as its discovery document and its keys. */
import { type HttpClient, isJsonObject, type JsonObject, parseJson } from '../../sdk/index.ts';

/** A provider that is down, or a token with a made-up key id, must not cause a call for each request. */
const REFETCH_INTERVAL_MS = 5000;
/** Shorter, since no request can be served until there is a first copy. */
const FIRST_RETRY_MS = 1000;
const MAX_REDIRECTS = 3;
const MAX_SHARED = 256;

/** How one plugin instance reaches the provider. */
export interface DocumentSource {
  fetch: HttpClient['fetch'];
  /** All config that decides what a fetch returns. Only instances that agree on it share a copy. */
  settings: unknown;
  /** Told when a refresh fails and the last good copy stays in use. */
  onStale(error: unknown): void;
}

interface Copy<Value> {
  good?: { value: Value; text: string; fetchedAt: number };
  /** Of the last attempt, if it failed. */
  failure?: { error: unknown };
  attemptedAt: number;
  fetching?: Promise<void>;
}

/** Keeps one copy of each document of a kind for all routes. `parse` throws for a document that is of no use. */
export class DocumentCache<Value> {
  readonly #parse: (document: JsonObject) => Value;
  /** The one opened longest ago comes first. They outlive their routes, so that an edit in an outage loses nothing. */
  readonly #copies = new Map<string, Copy<Value>>();

  constructor(parse: (document: JsonObject) => Value) {
    this.#parse = parse;
  }

  open(url: string, lifetimeMs: number, source: DocumentSource): RemoteDocument<Value> {
    const key = JSON.stringify([url, source.settings]);
    const copy = this.#copies.get(key) ?? { attemptedAt: -Infinity };
    this.#copies.delete(key);
    this.#copies.set(key, copy);
    if (this.#copies.size > MAX_SHARED) this.#copies.delete(this.#copies.keys().next().value!);
    return new RemoteDocument(url, lifetimeMs, source, this.#parse, copy);
  }
}

/** One instance's view of a shared document. Its value stays the same object for as long as the text does. */
export class RemoteDocument<Value> {
  readonly url: string;
  readonly #lifetimeMs: number;
  readonly #source: DocumentSource;
  readonly #parse: (document: JsonObject) => Value;
  readonly #copy: Copy<Value>;

  constructor(
    url: string,
    lifetimeMs: number,
    source: DocumentSource,
    parse: (document: JsonObject) => Value,
    copy: Copy<Value>,
  ) {
    this.url = url;
    this.#lifetimeMs = lifetimeMs;
    this.#source = source;
    this.#parse = parse;
    this.#copy = copy;
  }

  /** The value, if it can be had without waiting. While the provider is down, that is the last good one. */
  current(): Value | undefined {
    const { good, failure, attemptedAt } = this.#copy;
    if (good === undefined || Date.now() - good.fetchedAt < this.#lifetimeMs) return good?.value;
    if (failure === undefined) return undefined;
    if (Date.now() - attemptedAt >= REFETCH_INTERVAL_MS) void this.#fetch();
    return good.value;
  }

  /** Rejects only when the document has never been fetched. */
  async read(): Promise<Value> {
    const copy = this.#copy;
    const hasJustFailed = copy.failure !== undefined && Date.now() - copy.attemptedAt < FIRST_RETRY_MS;
    if (this.current() === undefined && !hasJustFailed) await this.#fetch();
    if (copy.good === undefined) throw copy.failure?.error;
    return copy.good.value;
  }

  /** For a caller that suspects a change: fetches before the copy is due, unless that was done a moment ago. */
  async reread(): Promise<Value> {
    await (Date.now() - this.#copy.attemptedAt >= REFETCH_INTERVAL_MS ? this.#fetch() : this.#copy.fetching);
    return this.read();
  }

  /** Never rejects. Requests share one fetch. */
  #fetch(): Promise<void> {
    const copy = this.#copy;
    return (copy.fetching ??= this.#update().finally(() => {
      copy.attemptedAt = Date.now();
      copy.fetching = undefined;
    }));
  }

  async #update(): Promise<void> {
    const copy = this.#copy;
    try {
      const text = await download(this.url, this.#source);
      const document = parseJson(text);
      if (!isJsonObject(document)) throw new Error(`${this.url} did not answer with a JSON object`);
      const value = copy.good?.text === text ? copy.good.value : this.#parse(document);
      copy.good = { value, text, fetchedAt: Date.now() };
      copy.failure = undefined;
    } catch (error) {
      copy.failure = { error };
      if (copy.good !== undefined) this.#source.onStale(error);
    }
  }
}

async function download(address: string, { fetch }: DocumentSource): Promise<string> {
  let url = new URL(address);
  for (let redirects = 0; ; redirects++) {
    const response = await fetch(url, { headers: { Accept: 'application/json' } });
    if (response.ok) return response.text();
    const location = response.status >= 300 && response.status < 400 ? response.headers.get('location') : null;
    if (location === null) throw new Error(`${address} answered ${response.status}`);
    if (redirects === MAX_REDIRECTS) throw new Error(`${address} redirects more than ${MAX_REDIRECTS} times`);
    const next = new URL(location, url);
    if (url.protocol === 'https:' && next.protocol !== 'https:')
      throw new Error(`${address} redirects away from https`);
    url = next;
  }
}
