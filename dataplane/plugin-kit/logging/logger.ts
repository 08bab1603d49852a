/** What every batching logger is made of. */
import type { Exchange, Handlers, HttpClient, HttpRequest, HttpResponse, PluginContext } from '../../sdk/index.ts';
import { BatchQueue, type BatchSettings, type Sink } from './batch-queue.ts';
import { entryHandlers, type Output } from './entries.ts';
import { type BatchMetadata, DEFAULT_MAX_PENDING, type EntrySettings } from './schema.ts';

const MAX_QUOTED_BYTES = 200;

export interface Destination extends Omit<Sink, 'maxPending'>, Pick<Output, 'reshape'> {
  /** Turns an entry's JSON into what waits in the queue. */
  wrap?(entry: string, exchange: Exchange): string;
}

/** The handlers of a logger that queues an entry for each request, and gives batches to `destination`. */
export function batchLogger(
  settings: EntrySettings & BatchSettings,
  context: PluginContext<BatchMetadata>,
  { wrap, reshape, ...sink }: Destination,
): Handlers {
  const maxPending = (): number => context.metadata()?.max_pending_entries ?? DEFAULT_MAX_PENDING;
  const queue = new BatchQueue(settings, { ...sink, maxPending }, context);
  const add: Output['add'] = (entry, exchange) => queue.add(wrap?.(entry, exchange) ?? entry);
  return entryHandlers(settings, context, { add, reshape });
}

/** Posts to one of `urls` at random. It rejects, with the start of the answer, unless the server took the batch. */
export async function postBatch(
  http: HttpClient,
  urls: readonly string[],
  request: Pick<HttpRequest, 'headers' | 'body'>,
): Promise<HttpResponse> {
  const response = await http.request(urls[Math.floor(Math.random() * urls.length)]!, { method: 'POST', ...request });
  if (response.status < 300) return response;
  const answer = response.body.toString('utf8', 0, MAX_QUOTED_BYTES).trim();
  throw new Error(`the log server answered ${response.status}${answer && `: ${answer}`}`);
}

/** Joins JSON entries into as few arrays as keep within `maxBytes`. An entry that is larger gets one to itself. */
export function jsonArrays(entries: readonly string[], maxBytes: number): string[] {
  const groups: string[][] = [];
  let size = Infinity;
  for (const entry of entries) {
    const bytes = Buffer.byteLength(entry) + 1;
    if (size + bytes > maxBytes) {
      groups.push([]);
      size = 1;
    }
    groups.at(-1)!.push(entry);
    size += bytes;
  }
  return groups.map((group) => `[${group.join(',')}]`);
}
