import type { JsonObject } from '../../../../dataplane/index.ts';
import { boolean, listOf, text } from '../annotations/values.ts';
import { templateFor } from '../variables.ts';
import type { KeyReader } from './key-reader.ts';

const UNSET = '${unset}';

/** The config of the access-log plugin, if the keys ask for any. */
export function readLogKeys(keys: KeyReader, movesForwardedFor: boolean): JsonObject | undefined {
  const isJson = keys.read('log-format-escape-json', boolean);
  const isRaw = keys.read('log-format-escape-none', boolean);
  const skipped = keys.read('skip-access-log-urls', listOf(text));
  const written = keys
    .verbatim('log-format-upstream')
    ?.trim()
    .replace(/\s*[\r\n]\s*/g, ' ');
  if (written === undefined) return skipped && { skip_paths: skipped };

  const { unknown } = templateFor(written);
  if (unknown.length > 0)
    keys.warn('log-format-upstream', `Sluice has no ${unknown.join(', ')}, and logs each as unset`);
  const replaced = unknown.map((reference): [string, string] => [reference.replace(/\W/g, '').toLowerCase(), UNSET]);
  // By the time of the log, that header holds what the backend got.
  if (movesForwardedFor) replaced.push(['http_x_forwarded_for', '${http_x_original_forwarded_for}']);
  const escape = isRaw ? 'none' : isJson ? 'json' : 'default';
  return { format: templateFor(written, replaced).template, escape, ...(skipped && { skip_paths: skipped }) };
}
