import type { RecordsBatch } from '@platformatic/kafka';

export interface KafkaMessage {
  offset: bigint;
  timestamp: bigint;
  key: Buffer | null;
  value: Buffer | null;
}

/** Bits of a batch's attributes. */
const STAMPED_BY_BROKER = 0x08;
const TRANSACTION_MARKER = 0x20;

/** A broker sends whole batches, so the first may begin before `from`. */
export function messagesIn(batches: readonly RecordsBatch[], from: bigint): KafkaMessage[] {
  return batches
    .filter(({ attributes }) => (attributes & TRANSACTION_MARKER) === 0)
    .flatMap(({ records, attributes, firstOffset, firstTimestamp, maxTimestamp }) =>
      records.map(({ offsetDelta, timestampDelta, key, value }) => ({
        offset: firstOffset + BigInt(offsetDelta),
        timestamp: attributes & STAMPED_BY_BROKER ? maxTimestamp : firstTimestamp + timestampDelta,
        key,
        value,
      })),
    )
    .filter(({ offset }) => offset >= from);
}
