import { KAFKA_SASL } from '../../../plugin-kit/kafka/sasl.ts';
import { definePubSub } from '../../../sdk/pubsub.ts';

export const kafka = definePubSub({
  scheme: 'kafka',
  messages: `
    message CmdKafkaFetch { string topic = 1; int32 partition = 2; int64 offset = 3; }
    message CmdKafkaListOffset { string topic = 1; int32 partition = 2; int64 timestamp = 3; }
    message KafkaMessage { int64 offset = 1; int64 timestamp = 2; bytes key = 3; bytes value = 4; }
    message KafkaFetchResp { repeated KafkaMessage messages = 1; }
    message KafkaListOffsetResp { int64 offset = 1; }`,
  commands: {
    kafka_fetch: { number: 33, request: 'CmdKafkaFetch', response: 'KafkaFetchResp' },
    kafka_list_offset: { number: 34, request: 'CmdKafkaListOffset', response: 'KafkaListOffsetResp' },
  },
  preload: () => import('./reader.ts'),
  async open(upstream, exchange) {
    const { KafkaReader } = await import('./reader.ts');
    const reader = new KafkaReader(upstream, exchange.get(KAFKA_SASL));
    return {
      commands: { kafka_fetch: reader.fetch.bind(reader), kafka_list_offset: reader.listOffset.bind(reader) },
      close: () => reader.close(),
    };
  },
});
