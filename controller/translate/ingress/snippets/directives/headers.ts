/** The directives that change headers, nginx's own and those of the headers-more module. */
import type { JsonObject } from '../../../../../dataplane/index.ts';
import { integer, matching, token } from '../../annotations/values.ts';
import { escapeRegex } from '../../patterns.ts';
import type { Directive } from '../parser.ts';
import {
  type Definition,
  duration,
  invalid,
  type Level,
  MAIN_LEVELS,
  type Reading,
  templateOf,
  valueOf,
} from './definition.ts';

const WITH_IF: Level[] = [...MAIN_LEVELS, 'if'];
/** The responses that get `expires`, and an `add_header` without `always`. */
const USUAL_STATUSES = [200, 201, 204, 206, 301, 302, 303, 304, 307, 308];
const FRAMING = /^(?:content-length|transfer-encoding)$/i;
/** Snippets set these to let WebSockets through or to keep connections, and the gateway does both by itself. */
const OF_CONNECTION = /^(?:connection|upgrade|keep-alive)$/i;
const MAX_EXPIRY = 2 ** 32;

/** False for a header that only the gateway writes. */
function isSettable(directive: Directive, name: string, value: string, reading: Reading): boolean {
  valueOf(directive, name, token);
  if (FRAMING.test(name) && value !== '') reading.warn(directive, `has no effect on ${name}, which the gateway writes`);
  return !FRAMING.test(name) && !OF_CONNECTION.test(name);
}

const setForUpstream: Definition = {
  levels: [...MAIN_LEVELS, 'auth'],
  arity: [2, 2],
  read(directive, block, reading, level) {
    const [name = '', value = ''] = directive.args;
    if (!isSettable(directive, name, value, reading)) return;
    block.upstream.push({ name, value: templateOf(directive, value, reading) });
    if (level !== 'server') return;
    reading.warn(
      directive,
      "does not reach the Ingress's paths from here, as in ingress-nginx; put it in configuration-snippet",
    );
  },
};

const hide: Definition = {
  levels: MAIN_LEVELS,
  arity: [1, 1],
  read: (directive, block) => void block.hide.push(valueOf(directive, directive.args[0]!, token)),
};

const add: Definition = {
  levels: WITH_IF,
  arity: [2, 3],
  read(directive, block, reading) {
    const [name = '', text = '', always] = directive.args;
    if (always !== undefined) valueOf(directive, always, matching(/^always$/, 'always'));
    if (!isSettable(directive, name, text, reading)) return;
    const value = templateOf(directive, text, reading);
    // nginx has one of each of these, which `add_header` replaces.
    const append = !/^(?:etag|last-modified)$/i.test(name);
    block.addedHeaders.push({ name, value, append, ...(always === undefined && { statuses: USUAL_STATUSES }) });
  },
};

const fixedExpiry = (date: string, control: string): JsonObject[] => [
  { name: 'Expires', value: date },
  { name: 'Cache-Control', value: control },
];

const NAMED_EXPIRIES = new Map([
  ['off', []],
  ['epoch', fixedExpiry('Thu, 01 Jan 1970 00:00:01 GMT', 'no-cache')],
  ['max', fixedExpiry('Thu, 31 Dec 2037 23:55:55 GMT', 'max-age=315360000')],
]);

const expires: Definition = {
  levels: WITH_IF,
  arity: [1, 1],
  read(directive, block) {
    const word = directive.args[0]!;
    const after = (): JsonObject[] => {
      const seconds = Math.min(Math.round(valueOf(directive, word.replace(/^[+-]/, ''), duration)), MAX_EXPIRY);
      return [{ expires: word.startsWith('-') ? 0 - seconds : seconds }];
    };
    block.expiry = (NAMED_EXPIRIES.get(word) ?? after()).map((rule) => ({ ...rule, statuses: USUAL_STATUSES }));
  },
};

interface Changes {
  headers: { name: string; value: string }[];
  types: string[];
  statuses: number[];
  flags: Set<string>;
}

/** Reads `Name: value` arguments among options. `options` are the letters of those that the directive takes. */
function changesOf(directive: Directive, reading: Reading, options: string): Changes {
  const changes: Changes = { headers: [], types: [], statuses: [], flags: new Set() };
  const words = [...directive.args];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (!word.startsWith('-')) {
      const [, name = '', text = ''] = /^([^:]*):?[ \t]*(.*)$/s.exec(word)!;
      const value = directive.name.includes('clear') ? '' : text;
      if (name.endsWith('*') && value !== '') throw invalid(directive, `cannot set ${name}: a star only clears`);
      if (isSettable(directive, name, value, reading))
        changes.headers.push({ name, value: templateOf(directive, value, reading) });
      continue;
    }
    if (word.length !== 2 || !options.includes(word[1]!)) throw invalid(directive, `has no option ${word}`);
    changes.flags.add(word);
    if (word !== '-t' && word !== '-s') continue;
    const items = words.shift()?.match(/\S+/g);
    if (!items) throw invalid(directive, `needs a list after ${word}`);
    if (word === '-t') changes.types.push(...items);
    else changes.statuses.push(...items.map((item) => valueOf(directive, item, integer(100, 999))));
  }
  return changes;
}

const changeResponse = (options: string): Definition => ({
  levels: WITH_IF,
  arity: [1, Infinity],
  read(directive, block, reading) {
    const { headers, types, statuses, flags } = changesOf(directive, reading, options);
    const limits = {
      ...(flags.has('-a') && { append: true }),
      ...(statuses.length > 0 && { statuses }),
      ...(types.length > 0 && { content_types: types }),
    };
    block.changedHeaders.push(...headers.map((header) => ({ ...header, ...limits })));
  },
});

const changeRequest = (options: string): Definition => ({
  levels: WITH_IF,
  arity: [1, Infinity],
  read(directive, block, reading) {
    const { headers, types, flags } = changesOf(directive, reading, options);
    const limits = {
      ...(flags.has('-r') && { if_present: true }),
      ...(types.length > 0 && { when: [['content_type', '~~', `^(?:${types.map(escapeRegex).join('|')})$`]] }),
    };
    block.incoming.push(...headers.map((header) => ({ ...header, ...limits })));
  },
});

export const HEADERS: Record<string, Definition> = {
  proxy_set_header: setForUpstream,
  proxy_hide_header: hide,
  add_header: add,
  expires,
  more_set_headers: changeResponse('tsa'),
  more_clear_headers: changeResponse('ts'),
  more_set_input_headers: changeRequest('tr'),
  more_clear_input_headers: changeRequest('t'),
};
