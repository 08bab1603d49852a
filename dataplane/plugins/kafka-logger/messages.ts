import { jsonArrays } from '../../plugin-kit/logging/index.ts';
import type { Config } from './schema.ts';

/** Brokers count a record's framing against their limit, which is 1 MiB unless it was raised. */
const FRAMING_BYTES = 1024;

/** As in APISIX, a batch is one message that holds a JSON array, unless batches are of one entry. */
export function messagesOf(entries: string[], config: Config): string[] {
  if (config.batch_max_size === 1) return entries;
  const room = config.producer_batch_size - FRAMING_BYTES - Buffer.byteLength(config.key ?? '');
  return jsonArrays(config.meta_format === 'origin' ? entries.map((entry) => JSON.stringify(entry)) : entries, room);
}
