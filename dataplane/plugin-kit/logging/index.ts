/** For loggers: log entries and formats, and a queue that sends them in batches. */
export { BatchQueue, type BatchSettings, type Sink } from './batch-queue.ts';
export { type DefaultEntry, latenciesOf, originalRequest } from './default-entry.ts';
export { compileEntrySettings, entryHandlers } from './entries.ts';
export { compileFormats } from './format.ts';
export {
  batchFields,
  type BatchMetadata,
  batchMetadataSchema,
  DEFAULT_MAX_PENDING,
  entryFields,
  type EntrySettings,
  formatFields,
  type Formats,
} from './schema.ts';
export { clickHouseFields, insertRows } from './clickhouse.ts';
export { batchLogger, type Destination, jsonArrays, postBatch } from './logger.ts';
export { type LoggedRequest, type LogMask, maskInLogs, withMasks } from './masks.ts';
export { type Collector, MAX_DATAGRAM_BYTES, sendOverTcp, sendOverUdp } from './sockets.ts';
