import * as kafka from '@platformatic/kafka';
import { expect, test } from 'vitest';
import { installCodecs } from '../../../dataplane/upstream/pubsub/kafka/codecs.ts';
import { summaryOf } from '../../../dataplane/upstream/pubsub/kafka/failures.ts';

const failed = (code: string) => new kafka.NetworkError('failed', { cause: Object.assign(new Error(code), { code }) });

test.each([
  [new kafka.MultipleErrors('failed', [failed('ECONNREFUSED')]), 'Kafka cannot be reached'],
  [failed('CERT_HAS_EXPIRED'), 'the TLS handshake with Kafka failed'],
  [new kafka.TimeoutError('Request timed out'), 'Kafka did not answer in time'],
  [new kafka.UnsupportedApiError('Fetch'), 'the broker is too old'],
  [new kafka.ProtocolError('KAFKA_STORAGE_ERROR'), 'Kafka answered KAFKA_STORAGE_ERROR'],
  [new kafka.AuthenticationError('failed', { cause: failed('ECONNRESET') }), 'Kafka cannot be reached'],
  [new RangeError('out of bounds'), "the gateway's log has the cause"],
  [undefined, "the gateway's log has the cause"],
])('%s is reported as %s', (error, summary) => {
  expect(summaryOf(error)).toContain(summary);
});

test.each(['gzip', 'snappy', 'lz4', 'zstd'])('a damaged %s batch is reported as such, and spoils no other', (name) => {
  installCodecs();
  const { [name]: codec, snappy } = kafka.compressionsAlgorithms;
  expect(() => codec.decompressSync(Buffer.alloc(64, 0xf7))).toThrow(`cannot decompress a ${name} batch`);
  expect(String(snappy.decompressSync(snappy.compressSync(Buffer.from('sound'))))).toBe('sound');
});
