/** The directives that say who may pass. */
import { addressRanges, matching } from '../../annotations/values.ts';
import { emptyBlock } from '../block.ts';
import { type Definition, invalid, MAIN_LEVELS, unsupported, valueOf } from './definition.ts';
import { assignedName } from './rewriting.ts';

const method = matching(
  /^(GET|HEAD|POST|PUT|DELETE|MKCOL|COPY|MOVE|OPTIONS|PROPFIND|PROPPATCH|LOCK|UNLOCK|PATCH)$/i,
  'a method, such as GET',
);

const addressRule: Definition = {
  levels: [...MAIN_LEVELS, 'limit_except'],
  arity: [1, 1],
  read(directive, block) {
    const { name: action, args } = directive;
    const word = args[0]!;
    if (word === 'all') return void block.addresses.push({ action });
    const addresses = word.includes(',') ? undefined : addressRanges.parse(word);
    if (addresses === undefined)
      throw invalid(directive, `has ${JSON.stringify(word)}, which must be all, an IP address or a CIDR block`);
    // A long list is then one look-up.
    const last = block.addresses.at(-1);
    if (last?.action === action && Array.isArray(last.addresses)) last.addresses.push(...addresses);
    else block.addresses.push({ action, addresses });
  },
};

const limitExcept: Definition = {
  levels: ['path', 'location'],
  arity: [1, Infinity],
  hasBlock: true,
  read(directive, block, reading) {
    if (block.limit !== undefined) throw invalid(directive, 'may stand only once in a block');
    const methods = directive.args.map((word) => valueOf(directive, word, method).toUpperCase());
    const inner = emptyBlock();
    reading.readInto(inner, directive, 'limit_except');
    block.limit = { methods: methods.includes('GET') ? [...methods, 'HEAD'] : methods, addresses: inner.addresses };
  },
};

const keepAuthAnswer: Definition = {
  levels: ['path'],
  arity: [2, 2],
  read(directive, block, reading) {
    const [target = '', value = ''] = directive.args;
    const [, kind, name = ''] = /^\$upstream_(?:status|(http|cookie)_(\w+))$/.exec(value) ?? [undefined, 'other'];
    if (kind === 'other')
      throw unsupported(directive, 'takes only $upstream_http_NAME, $upstream_cookie_NAME or $upstream_status');
    const source = kind === 'http' ? `header:${name.replaceAll('_', '-')}` : `cookie:${name}`;
    block.authVariables[reading.qualify(assignedName(directive, target))] = kind === undefined ? 'status' : source;
  },
};

/** A location of a server-snippet starts without authentication, so there is none to turn off. */
const authOff: Definition = {
  levels: ['server', 'location'],
  arity: [1, 1],
  read(directive) {
    if (directive.args[0] !== 'off')
      throw unsupported(directive, 'can only be off; use the annotation auth-type or auth-url');
  },
};

const internal: Definition = {
  levels: ['path', 'location'],
  arity: [0, 0],
  read: (_directive, block) => void (block.isInternal = true),
};

export const ACCESS: Record<string, Definition> = {
  allow: addressRule,
  deny: addressRule,
  limit_except: limitExcept,
  auth_request_set: keepAuthAnswer,
  auth_basic: authOff,
  auth_request: authOff,
  internal,
};
