/** The fields that the loggers share. */
import { field, type Infer, type InferFields } from '../../sdk/index.ts';

export const DEFAULT_MAX_PENDING = 8192;

export const formatFields = {
  log_format: field.anyObject('Replaces the default entry. A value that starts with `$` is a variable; objects nest.'),
  log_format_extra: field.anyObject('Fields added to the default entry, written as in `log_format`.'),
};

export type Formats = InferFields<typeof formatFields>;

const bodyLimit = { minimum: 1, default: 524_288 };

export const entryFields = {
  ...formatFields,
  include_req_body: field.boolean('Logs the request body.', { default: false }),
  include_req_body_expr: field.expression('Conditions for logging the request body.', { minItems: 1 }),
  include_resp_body: field.boolean('Logs the response body; `$resp_body` in a format.', { default: false }),
  include_resp_body_expr: field.expression('Conditions for logging the response body.', { minItems: 1 }),
  max_req_body_bytes: field.integer('A longer request body is cut.', bodyLimit),
  max_resp_body_bytes: field.integer('A longer response body is cut.', bodyLimit),
};

export type EntrySettings = InferFields<typeof entryFields>;

export const batchFields = (name: string) =>
  ({
    name: field.string('Names the logger in metrics.', { default: name }),
    batch_max_size: field.integer('A batch leaves when it has this many entries.', { minimum: 1, default: 1000 }),
    inactive_timeout: field.integer('Or after this many seconds without a new entry.', { minimum: 1, default: 5 }),
    buffer_duration: field.integer('Or when its first entry is this many seconds old.', { minimum: 1, default: 60 }),
    max_retry_count: field.integer('Further tries before a batch is dropped.', { minimum: 0, default: 0 }),
    retry_delay: field.integer('Seconds between tries.', { minimum: 0, default: 1 }),
  }) as const;

export const batchMetadataSchema = field.object("Settings for every route. A route's own format wins.", {
  ...formatFields,
  max_pending_entries: field.integer('New entries are dropped while this many wait in a queue.', {
    minimum: 1,
    default: DEFAULT_MAX_PENDING,
  }),
});

export type BatchMetadata = Infer<typeof batchMetadataSchema>;
