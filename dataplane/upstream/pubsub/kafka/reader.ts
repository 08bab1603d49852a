import { promisify } from 'node:util';
import { type API, Base, type Connection, kGetApi } from '@platformatic/kafka';
import type { fetchV17, listOffsetsV9 } from '@platformatic/kafka';
import { causesOf, clientOptions, reasonOf, type Sasl } from '../../../plugin-kit/kafka/connection.ts';
import { PubSubError, type PubSubUpstream } from '../../../sdk/pubsub.ts';
import { installCodecs } from './codecs.ts';
import { ClusterError, summaryOf } from './failures.ts';
import { type KafkaMessage, messagesIn } from './records.ts';

interface Place {
  topic: string;
  partition: number;
}

interface Leader {
  client: Base;
  connection: Connection;
  topicId: string;
}

/** A broker exceeds it only to send a first batch that is larger. */
const MAX_FETCH_BYTES = 1024 * 1024;
/** How long a broker holds a fetch that finds nothing. */
const FETCH_WAIT_MS = 100;
const MAX_SKIPS = 16;
const FIRST_FETCH_BY_TOPIC_ID = 13;
const TOPIC_NAME = /^[\w.-]{1,249}$/;
const READ_UNCOMMITTED = 0;
const NONE = -1;
/** Refusals that concern the command, and leave the connection and what is known of the cluster sound. */
const REFUSALS = new Map([
  ['OFFSET_OUT_OF_RANGE', 'the offset is out of range'],
  ['TOPIC_AUTHORIZATION_FAILED', 'the topic may not be read'],
  ['INVALID_TOPIC_EXCEPTION', 'the name of the topic is not valid'],
]);

installCodecs();

/** Reads partitions for one client, over connections of its own, since a broker answers each connection in turn. */
export class KafkaReader {
  readonly #upstream: PubSubUpstream;
  readonly #sasl: Sasl | undefined;
  #client: Base | undefined;
  #closed = false;

  constructor(upstream: PubSubUpstream, sasl: Sasl | undefined) {
    this.#upstream = upstream;
    this.#sasl = sasl;
  }

  listOffset(request: Place & { timestamp: bigint }): Promise<{ offset: bigint }> {
    const { topic, partition, timestamp } = request;
    return this.#atLeader(request, async ({ client, connection }) => {
      const api = await apiOf<listOffsetsV9.ListOffsetsRequest, listOffsetsV9.ListOffsetsResponse>(
        client,
        'ListOffsets',
      );
      const partitions = [{ partitionIndex: partition, currentLeaderEpoch: NONE, timestamp }];
      const { topics } = await api.async(connection, NONE, READ_UNCOMMITTED, [{ name: topic, partitions }]);
      return { offset: topics[0]!.partitions[0]!.offset };
    });
  }

  fetch(request: Place & { offset: bigint }): Promise<{ messages: KafkaMessage[] }> {
    return this.#atLeader(request, async (leader) => {
      let { offset } = request;
      // Batches that hold only transaction markers, or were compacted away, would stall a client that counts offsets.
      for (let skips = 0; ; skips++) {
        const batches = (await fetchPartition(leader, request, offset))?.records ?? [];
        const messages = messagesIn(batches, offset);
        const last = batches.at(-1);
        if (messages.length > 0 || last === undefined || skips === MAX_SKIPS) return { messages };
        offset = last.firstOffset + BigInt(last.lastOffsetDelta + 1);
      }
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#client?.close();
  }

  async #atLeader<Result>(place: Place, work: (leader: Leader) => Promise<Result>): Promise<Result> {
    if (!TOPIC_NAME.test(place.topic)) throw new PubSubError('the name of the topic is not valid');
    // A client that has worked before may only be out of date, so a fresh one gets a try.
    for (let mayRetry = this.#client !== undefined; ; mayRetry = false) {
      try {
        return await work(await this.#leaderOf(place));
      } catch (error) {
        const refusal = refusalIn(error, place);
        if (refusal !== undefined) throw refusal;
        this.#client?.close().catch(() => {});
        this.#client = undefined;
        if (!mayRetry || this.#closed) throw new PubSubError(summaryOf(error), { cause: reasonOf(error) });
      }
    }
  }

  async #leaderOf({ topic, partition }: Place): Promise<Leader> {
    const client = (this.#client ??= this.#connect());
    const { topics, brokers } = await client.metadata({ topics: [topic], autocreateTopics: false });
    const found = topics.get(topic);
    if (found === undefined) throw new PubSubError(`unknown topic ${topic}`);
    const leader = found.partitions[partition]?.leader;
    if (leader === undefined) throw new PubSubError(`the topic ${topic} has no partition ${partition}`);
    const broker = brokers.get(leader);
    if (broker === undefined) throw new ClusterError(`partition ${partition} of ${topic} has no leader`);
    return { client, connection: await client.connections.get(broker), topicId: found.id };
  }

  #connect(): Base {
    const { tls, timeouts } = this.#upstream;
    const brokers = this.#upstream.nodes();
    if (brokers.length === 0) throw new ClusterError('the upstream has no nodes');
    const times = { connectTimeoutMs: timeouts.connect * 1000, requestTimeoutMs: timeouts.read * 1000 + FETCH_WAIT_MS };
    return new Base(clientOptions({ brokers, tls, sasl: this.#sasl, ...times }));
  }
}

/** The newest version of a request that both sides know. */
function apiOf<Request extends unknown[], Response>(client: Base, name: string): Promise<API<Request, Response>> {
  return promisify(client[kGetApi]<Request, Response>).call(client, name) as Promise<API<Request, Response>>;
}

async function fetchPartition(
  { client, connection, topicId }: Leader,
  { topic, partition }: Place,
  fetchOffset: bigint,
): Promise<fetchV17.FetchResponsePartition | undefined> {
  const api = await apiOf<fetchV17.FetchRequest, fetchV17.FetchResponse>(client, 'Fetch');
  const partitions = [
    { partition, fetchOffset, currentLeaderEpoch: NONE, lastFetchedEpoch: NONE, partitionMaxBytes: MAX_FETCH_BYTES },
  ];
  const topics = [{ topicId: api.version >= FIRST_FETCH_BY_TOPIC_ID ? topicId : topic, partitions }];
  // Session 0 with no epoch keeps the broker from holding a fetch session for this client.
  const answer = await api.async(
    connection,
    FETCH_WAIT_MS,
    1,
    MAX_FETCH_BYTES,
    READ_UNCOMMITTED,
    0,
    NONE,
    topics,
    [],
    '',
  );
  return answer.responses[0]?.partitions[0];
}

function refusalIn(error: unknown, { topic }: Place): PubSubError | undefined {
  if (error instanceof PubSubError) return error;
  if (error instanceof Error && error.message.startsWith('Unknown topic')) {
    return new PubSubError(`unknown topic ${topic}`);
  }
  const reason = causesOf(error)
    .map((cause) => REFUSALS.get((cause as { apiId?: string }).apiId ?? ''))
    .find(Boolean);
  return reason === undefined ? undefined : new PubSubError(reason);
}
