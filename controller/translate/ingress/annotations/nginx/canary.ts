import { validateObject } from '../../../../../dataplane/index.ts';
import { NGINX_PREFIX, type Canary, type Family } from '../family.ts';
import type { Reader } from '../reader.ts';
import { boolean, integer, matching, text } from '../values.ts';

const PARTS = ['by-header', 'by-header-value', 'by-header-pattern', 'by-cookie', 'weight', 'weight-total'];
const plainName = matching(/^[\w.-]+$/, 'a name of letters, digits, ".", "_" and "-"');

export const canary: Family = {
  prefix: NGINX_PREFIX,
  names: ['canary', ...PARTS.map((part) => `canary-${part}`)],
  apply(reader, settings) {
    if (!reader.read('canary', boolean)) return;
    const total = reader.read('canary-weight-total', integer(1, 1_000_000)) ?? 100;
    settings.canary = {
      header: headerOf(reader),
      cookie: reader.read('canary-by-cookie', plainName),
      weight: reader.read('canary-weight', integer(0, total)) ?? 0,
      total,
    };
  },
};

function headerOf(reader: Reader): Canary['header'] {
  const name = reader.read('canary-by-header', plainName);
  if (name === undefined) {
    for (const part of ['canary-by-header-value', 'canary-by-header-pattern']) {
      if (reader.has(part)) reader.unsupported(part, 'needs canary-by-header');
    }
    return undefined;
  }
  const value = reader.read('canary-by-header-value', text);
  if (value !== undefined) return { name, value };
  const pattern = reader.read('canary-by-header-pattern', text);
  if (pattern === undefined) return { name };
  const [error] = validateObject('routes', { id: 'checked', uri: '/', vars: [['uri', '~~', pattern]] });
  if (error === undefined) return { name, pattern };
  reader.invalid('canary-by-header-pattern', error.reason);
  return undefined;
}
