import { EventEmitter, once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../../../dataplane/index.ts';
import { type Store, type StoreListener, type StoreUpdate, type Write, decodeHead, encodeHead } from './contract.ts';
import { type EtcdAccess, EtcdClient } from './etcd-client.ts';

const PAGE_SIZE = 500;
/** How long the watch gets to bring a commit that is known to exist, before everything is read again. */
const WATCH_TIMEOUT_MS = 500;
const REWATCH_PAUSE_MS = 250;
/** A watch can die in silence, so it is replaced this often. */
const WATCH_LIFETIME_MS = 15_000;

/** The gateway gives 64-bit numbers as text, and leaves out every empty value. */
interface KeyValue {
  key: string;
  value?: string;
  mod_revision: string;
}
interface Range {
  header: { revision: string };
  kvs?: KeyValue[];
  more?: boolean;
}
interface WatchEvent {
  type?: 'DELETE';
  kv: KeyValue;
}
interface WatchMessage {
  result?: { events?: WatchEvent[]; canceled?: boolean; cancel_reason?: string };
  error?: { message?: string };
}

const encode = (text: string): string => Buffer.from(text).toString('base64');
const decode = (base64 = ''): string => Buffer.from(base64, 'base64').toString();
/** The range of all keys below a folder: "0" is the character after "/". */
const below = (folder: string): object => ({ key: encode(`${folder}/`), range_end: encode(`${folder}0`) });

/** A store that replicas share. Every commit swaps one head key, which puts them all in one order. */
export class EtcdStore implements Store {
  readonly #client: EtcdClient;
  readonly #prefix: string;
  readonly #log: Logger;
  readonly #events = new EventEmitter().setMaxListeners(0);
  #listener: StoreListener | undefined;
  /** The commit that the listener has, by our count and by etcd's. */
  #head = { revision: 0, modRevision: 0 };
  #watch = new AbortController();
  #isFollowing = false;
  #isClosed = false;

  constructor(access: EtcdAccess, prefix: string, log: Logger) {
    this.#client = new EtcdClient(access);
    this.#prefix = prefix.replace(/\/+$/, '');
    this.#log = log;
  }

  async open(listener: StoreListener): Promise<void> {
    this.#listener = listener;
    await this.#reload(await this.#read('head'));
    if (!this.#isFollowing) void this.#follow();
    this.#isFollowing = true;
  }

  async refresh(): Promise<void> {
    await this.#catchUp(WATCH_TIMEOUT_MS);
  }

  async commit(base: number, writes: Write[]): Promise<boolean> {
    const { revision, modRevision } = this.#head;
    if (base !== revision) return false;
    const head = this.#key('head');
    const operations = writes.map(({ key, text }) =>
      text === undefined
        ? { request_delete_range: { key: this.#key(`records/${key}`) } }
        : { request_put: { key: this.#key(`records/${key}`), value: encode(text) } },
    );
    const { succeeded, header } = await this.#client.call<Range & { succeeded?: boolean }>(
      '/v3/kv/txn',
      {
        compare: [{ key: head, target: 'MOD', result: 'EQUAL', mod_revision: modRevision }],
        success: [...operations, { request_put: { key: head, value: encode(encodeHead(base + 1)) } }],
      },
      { changes: true },
    );
    if (!succeeded) await this.refresh();
    else if (this.#head.modRevision < Number(header.revision)) {
      this.#deliver({ revision: base + 1, writes, isSnapshot: false }, Number(header.revision));
    }
    return succeeded === true;
  }

  async notify(text: string): Promise<void> {
    await this.#client.call('/v3/kv/put', { key: this.#key('notice'), value: encode(text) });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#watch.abort();
    await this.#client.close();
  }

  #key(name: string): string {
    return encode(`${this.#prefix}/${name}`);
  }

  #read(name: string): Promise<Range> {
    return this.#client.call<Range>('/v3/kv/range', { key: this.#key(name) });
  }

  #revisionIn(head: KeyValue | undefined): number {
    return decodeHead(head && decode(head.value), `the store under ${this.#prefix} in etcd`);
  }

  #deliver(update: StoreUpdate, modRevision: number): void {
    this.#listener?.onUpdate(update);
    this.#head = { revision: update.revision, modRevision };
    this.#events.emit('commit');
  }

  /** Answers with etcd's revision, up to which the listener now has everything. */
  async #catchUp(timeoutMs: number): Promise<number> {
    const known = this.#head.modRevision;
    const head = await this.#read('head');
    const wanted = Number(head.kvs?.[0]?.mod_revision ?? 0);
    // A head that is older than one already seen means that etcd was restored from a backup.
    if (wanted < known || !(await this.#reaches(wanted, timeoutMs))) {
      await this.#reload(head, wanted < known);
      if (timeoutMs > 0) this.#watch.abort();
    }
    return Number(head.header.revision);
  }

  async #reaches(modRevision: number, timeoutMs: number): Promise<boolean> {
    if (this.#head.modRevision >= modRevision) return true;
    const signal = AbortSignal.timeout(timeoutMs);
    while (this.#head.modRevision < modRevision && !signal.aborted) {
      await once(this.#events, 'commit', { signal }).catch(() => {});
    }
    return this.#head.modRevision >= modRevision;
  }

  /** Reads every record as it was when `head` was read. */
  async #reload({ header, kvs: [head] = [] }: Range, isRestored = false): Promise<void> {
    const revision = this.#revisionIn(head);
    const range = { ...below(`${this.#prefix}/records`), revision: header.revision, limit: PAGE_SIZE };
    const writes: Write[] = [];
    for (let from = {}, more = true; more;) {
      const { kvs = [], ...page } = await this.#client.call<Range>('/v3/kv/range', { ...range, ...from });
      writes.push(...kvs.flatMap((kv) => this.#writeOf({ kv })));
      from = { key: encode(`${decode(kvs.at(-1)?.key)}\0`) };
      more = page.more === true;
    }
    const modRevision = Number(head?.mod_revision ?? 0);
    if (isRestored || modRevision >= this.#head.modRevision) {
      this.#deliver({ revision, writes, isSnapshot: true }, modRevision);
    }
  }

  #writeOf({ type, kv }: WatchEvent): Write[] {
    const [name, folder] = [decode(kv.key), `${this.#prefix}/records/`];
    if (!name.startsWith(folder)) return [];
    return [{ key: name.slice(folder.length), ...(type !== 'DELETE' && { text: decode(kv.value) }) }];
  }

  /** Each watch starts from the present, never from where the last one ended, so compaction cannot overtake it. */
  async #follow(): Promise<void> {
    let lastFailure: string | undefined;
    while (!this.#isClosed) {
      const watch = (this.#watch = new AbortController());
      const lifetime = setTimeout(() => watch.abort(), WATCH_LIFETIME_MS).unref();
      try {
        const from = await this.#catchUp(0);
        for (const kv of (await this.#read('notice')).kvs ?? []) this.#take([{ kv }]);
        const request = { create_request: { ...below(this.#prefix), start_revision: from + 1 } };
        for await (const { result, error } of this.#client.stream<WatchMessage>('/v3/watch', request, watch.signal)) {
          if (!result || result.canceled)
            throw new Error(error?.message ?? result?.cancel_reason ?? 'it was compacted');
          if (lastFailure !== undefined) this.#log.info('watching etcd again');
          lastFailure = undefined;
          this.#take(result.events ?? []);
        }
      } catch (error) {
        if (watch.signal.aborted) continue;
        const reason = messageOf(error);
        if (reason !== lastFailure) this.#log.warn({ reason }, 'cannot watch etcd; the config stays as it is');
        lastFailure = reason;
      } finally {
        clearTimeout(lifetime);
      }
      if (!watch.signal.aborted) await delay(REWATCH_PAUSE_MS, undefined, { ref: false });
    }
  }

  /** etcd never splits a transaction between messages, and the head is the last write of each of ours. */
  #take(events: WatchEvent[]): void {
    let writes: Write[] = [];
    for (const event of events) {
      const { type, kv } = event;
      const modRevision = Number(kv.mod_revision);
      if (kv.key === this.#key('notice')) {
        if (type !== 'DELETE') this.#listener?.onNotice?.(decode(kv.value));
      } else if (modRevision <= this.#head.modRevision) {
        continue;
      } else if (kv.key !== this.#key('head')) {
        writes.push(...this.#writeOf(event));
      } else {
        const revision = this.#revisionIn(type === 'DELETE' ? undefined : kv);
        if (revision !== this.#head.revision + 1) throw new Error('the store was changed from outside Sluice');
        this.#deliver({ revision, writes, isSnapshot: false }, modRevision);
        writes = [];
      }
    }
  }
}
