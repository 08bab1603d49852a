import { compileCondition } from '../../plugin-kit/handlers/index.ts';
import {
  BatchQueue,
  type BatchSettings,
  compileEntrySettings,
  compileFormats,
  entryFields,
  entryHandlers,
  formatFields,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';
import { append } from './append.ts';

const BATCHES: BatchSettings = {
  name: 'file logger',
  batch_max_size: 1000,
  inactive_timeout: 0.05,
  buffer_duration: 0.05,
  max_retry_count: 0,
  retry_delay: 0,
};
const MAX_PENDING = 50_000;

export const fileLogger = definePlugin({
  name: 'file-logger',
  priority: 399,
  description: 'Appends a line of JSON for each request to a file.',
  schema: field.object('Where entries go, and what they hold.', {
    path: field.text("The file, or `/dev/stdout`. The metadata's `path` when absent."),
    match: field.expression('Only requests that meet these conditions are logged.'),
    ...entryFields,
  }),
  metadataSchema: field.object("Settings for every route. A route's own win.", {
    path: field.text('The file for routes that name none.'),
    ...formatFields,
  }),
  hostFields: ['path'],
  check(config, context) {
    compileCondition('match', config.match, context);
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    async function send(entries: string[]): Promise<void> {
      const path = config.path ?? context.metadata()?.path;
      if (path === undefined) throw new Error("neither the plugin's config nor its metadata has a path");
      await append(path, `${entries.join('\n')}\n`);
    }
    const queue = new BatchQueue(BATCHES, { send, maxPending: () => MAX_PENDING }, context);
    const matches = compileCondition('match', config.match, context);
    return entryHandlers(config, context, { add: (entry) => queue.add(entry), matches });
  },
});
