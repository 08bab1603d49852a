import type { Producer } from '@platformatic/kafka';
import { type Dial, field, type Infer, preload } from '../../sdk/index.ts';
import { clientOptions, reasonOf } from './connection.ts';

const sasl = field.object(
  'Credentials. Brokers that have them must have the same.',
  {
    mechanism: field.choice('The SASL mechanism.', ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'], { default: 'PLAIN' }),
    user: field.string('The user name.'),
    password: field.string('The password.'),
  },
  { required: ['user', 'password'] },
);

export const brokerSchema = field.object(
  'A broker.',
  { host: field.text('Its name or address.'), port: field.port('Its port.'), sasl_config: sasl },
  { required: ['host', 'port'] },
);

/** As a logger's config has them; times are in seconds. */
export interface ProducerSettings {
  brokers?: Infer<typeof brokerSchema>[];
  broker_list?: Record<string, number>;
  tls?: { verify: boolean };
  kafka_topic: string;
  key?: string;
  required_acks: number;
  timeout: number;
  meta_refresh_interval: number;
}

/** Connects at the first batch, and anew after a failure. One `send` at a time. */
export class LogProducer {
  readonly #config: ProducerSettings;
  readonly #dial: Dial;
  readonly #messagesOf: (entries: string[]) => string[];
  /** How far a failed batch got, so that a retry repeats no message. */
  readonly #sent = new WeakMap<string[], number>();
  #producer: Producer | undefined;

  constructor(config: ProducerSettings, dial: Dial, messagesOf: (entries: string[]) => string[]) {
    this.#messagesOf = messagesOf;
    this.#config = config;
    this.#dial = dial;
    preload(import('@platformatic/kafka'));
  }

  async send(entries: string[]): Promise<void> {
    const { kafka_topic: topic, key } = this.#config;
    try {
      this.#producer ??= await this.#connect();
      for (const [index, value] of this.#messagesOf(entries).entries()) {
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
