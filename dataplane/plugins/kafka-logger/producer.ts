import type { Producer } from '@platformatic/kafka';
import { clientOptions, reasonOf } from '../../plugin-kit/kafka/index.ts';
import { type Dial, preload } from '../../sdk/index.ts';
import type { Config } from './schema.ts';

/** Brokers count a record's framing against their limit, which is 1 MiB unless it was raised. */
const FRAMING_BYTES = 1024;

/** As in APISIX, a batch is one message that holds a JSON array, unless batches are of one entry. */
export function messagesOf(entries: string[], config: Config): string[] {
  if (config.batch_max_size === 1) return entries;
  const room = config.producer_batch_size - FRAMING_BYTES - Buffer.byteLength(config.key ?? '');
  const groups: string[][] = [];
  let size = Infinity;
  for (const entry of entries) {
    const item = config.meta_format === 'origin' ? JSON.stringify(entry) : entry;
    const bytes = Buffer.byteLength(item) + 1;
    if (size + bytes > room) {
      groups.push([]);
      size = 0;
    }
    groups.at(-1)!.push(item);
    size += bytes;
  }
  return groups.map((group) => `[${group.join(',')}]`);
}

/** Connects at the first batch, and anew after a failure. One `send` at a time. */
export class LogProducer {
  readonly #config: Config;
  readonly #dial: Dial;
  /** How far a failed batch got, so that a retry repeats no message. */
  readonly #sent = new WeakMap<string[], number>();
  #producer: Producer | undefined;

  constructor(config: Config, dial: Dial) {
    this.#config = config;
    this.#dial = dial;
    preload(import('@platformatic/kafka'));
  }

  async send(entries: string[]): Promise<void> {
    const { kafka_topic: topic, key } = this.#config;
    try {
      this.#producer ??= await this.#connect();
      for (const [index, value] of messagesOf(entries, this.#config).entries()) {
        if (index < (this.#sent.get(entries) ?? 0)) continue;
        const message = { topic, key: key === undefined ? undefined : Buffer.from(key), value: Buffer.from(value) };
        await this.#producer.send({ messages: [message] });
        this.#sent.set(entries, index + 1);
      }
    } catch (error) {
      this.close().catch(() => {});
      throw new Error(reasonOf(error), { cause: error });
    }
  }

  async close(): Promise<void> {
    const producer = this.#producer;
    this.#producer = undefined;
    await producer?.close();
  }

  async #connect(): Promise<Producer> {
    const { Producer } = await import('@platformatic/kafka');
    const { brokers, broker_list: ports = {}, tls, timeout, required_acks, meta_refresh_interval } = this.#config;
    const sasl = brokers?.find((broker) => broker.sasl_config)?.sasl_config;
    const listed = brokers ?? Object.entries(ports).map(([host, port]) => ({ host, port }));
    const options = clientOptions({
      brokers: listed.map(({ host, port }) => {
        const dialled = this.#dial(host, port);
        return { host, address: dialled.host, port: dialled.port };
      }),
      tls: tls && { rejectUnauthorized: tls.verify },
      sasl: sasl && { mechanism: sasl.mechanism, username: sasl.user, password: sasl.password },
      connectTimeoutMs: timeout * 1000,
      requestTimeoutMs: timeout * 1000,
    });
    return new Producer({
      ...options,
      acks: required_acks,
      metadataMaxAge: meta_refresh_interval * 1000,
      // A topic that the broker creates on demand has no leader at the first try.
      autocreateTopics: true,
      retries: 3,
      retryDelay: 250,
    });
  }
}
