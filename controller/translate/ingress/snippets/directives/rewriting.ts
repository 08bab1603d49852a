/** The directives of nginx's rewrite module, which run in their order before any other. */
import type { JsonObject } from '../../../../../dataplane/index.ts';
import { integer, matching } from '../../annotations/values.ts';
import { emptyBlock, onlyWhen, type ServicePort } from '../block.ts';
import type { Directive } from '../parser.ts';
import { variableNamed } from '../variables.ts';
import {
  type Definition,
  invalid,
  type Level,
  MAIN_LEVELS,
  type Reading,
  regexOf,
  templateOf,
  unsupported,
  valueOf,
} from './definition.ts';

/** Set for a request that an auth-snippet admits without a call. */
export const AUTH_WAIVED = 'auth-waived';

const REWRITING_LEVELS: Level[] = [...MAIN_LEVELS, 'server-if', 'if'];
const ALL_LEVELS: Level[] = [...REWRITING_LEVELS, 'auth', 'auth-if'];
const IS_URL = /^(?:https?:\/\/|\$scheme)/;
const REDIRECTS = [301, 302, 303, 307, 308];
const variable = matching(/^\$\w+$/, 'a variable, such as $name');

/** The name in `$name`, which must be one that a snippet may give a value. */
export function assignedName(directive: Directive, word: string): string {
  const name = valueOf(directive, word, variable).slice(1).toLowerCase();
  if (variableNamed(name) !== undefined) throw unsupported(directive, `cannot change the built-in variable ${word}`);
  return name;
}

const set: Definition = {
  levels: ALL_LEVELS,
  arity: [2, 2],
  read(directive, block, reading, level) {
    const [target = '', text = ''] = directive.args;
    const value = templateOf(directive, text, reading);
    if (target === '$args' && !level.startsWith('auth')) return void block.rules.push({ query: value });
    const name = assignedName(directive, target);
    if (name === 'limit_rate' || name === 'proxy_alternative_upstream_name')
      throw unsupported(directive, `cannot change ${target}`);
    if (name === 'proxy_upstream_name') {
      if (level !== 'location') throw unsupported(directive, `may change ${target} only directly in a location`);
      block.service = serviceNamed(directive, text, reading);
    }
    block.rules.push({ set: { [reading.qualify(name)]: value } });
  },
};

/** ingress-nginx names a backend NAMESPACE-SERVICE-PORT. */
function serviceNamed(directive: Directive, text: string, { namespace }: Reading): ServicePort {
  const rest = text.startsWith(`${namespace}-`) ? text.slice(namespace.length + 1) : '';
  const [, name, port = ''] = /^([a-z0-9-]+)-([a-z0-9]+)$/.exec(rest) ?? [];
  if (name === undefined)
    throw unsupported(directive, `must name a backend of its own namespace, as ${namespace}-SERVICE-PORT`);
  return { name, port: /^\d+$/.test(port) ? Number(port) : port };
}

const rewrite: Definition = {
  levels: REWRITING_LEVELS,
  arity: [2, 3],
  read(directive, block, reading) {
    const [pattern = '', replacement = '', flag] = directive.args;
    if (flag !== undefined)
      valueOf(directive, flag, matching(/^(last|break|redirect|permanent)$/, 'last, break, redirect or permanent'));
    if (replacement === '' || replacement.startsWith('?')) throw invalid(directive, 'needs a path in its replacement');
    const { regex, groups } = regexOf(directive, pattern, false, reading);
    const keepsQuery = !replacement.endsWith('?');
    const target = templateOf(directive, keepsQuery ? replacement : replacement.slice(0, -1), reading);
    const rule: JsonObject = { match: { regex }, ...(Object.keys(groups).length > 0 && { set: groups }) };
    if (IS_URL.test(replacement) || flag === 'redirect' || flag === 'permanent') {
      block.rules.push({ ...rule, redirect: target, keep_query: keepsQuery, status: flag === 'permanent' ? 301 : 302 });
    } else {
      const stop = flag && { stop: flag === 'last' ? 'reroute' : 'proceed' };
      block.rules.push({ ...rule, ...targetOf(target, keepsQuery), ...stop });
    }
  },
};

/** The fields of a rule that make `template` the path and the query. */
export function targetOf(template: string, keepsQuery: boolean): JsonObject {
  const [, path = '', query] = /^((?:\$\{[^}]*\}|[^?])*)(?:\?(.*))?$/s.exec(template)!;
  return query === undefined && keepsQuery ? { path } : { path, query: query ?? '', keep_query: keepsQuery };
}

const answer: Definition = {
  levels: ALL_LEVELS,
  arity: [1, 2],
  read(directive, block, reading, level) {
    const { args } = directive;
    const [code = '', text] = args.length === 1 && IS_URL.test(args[0]!) ? ['302', args[0]] : args;
    const status = valueOf(directive, code, integer(200, 599));
    if (level.startsWith('auth')) return void block.rules.push(verdictOf(status, reading));
    const template = text === undefined ? undefined : templateOf(directive, text, reading);
    if (!template) block.rules.push({ status });
    else block.rules.push({ status, [REDIRECTS.includes(status) ? 'redirect' : 'body']: template });
  },
};

/** In an auth-snippet, `return` answers in place of the service. */
function verdictOf(status: number, reading: Reading): JsonObject {
  if (status < 300) return { set: { [reading.qualify(AUTH_WAIVED)]: '1' }, stop: 'proceed' };
  return { status: status === 401 || status === 403 ? status : 500 };
}

const stop: Definition = {
  levels: REWRITING_LEVELS,
  arity: [0, 0],
  read: (_directive, block) => void block.rules.push({ stop: 'proceed' }),
};

const branch: Definition = {
  levels: [...MAIN_LEVELS, 'auth'],
  arity: [1, 5],
  hasBlock: true,
  read(directive, block, reading, level) {
    const id = reading.nextId();
    const { set: groups, ...test } = testOf(directive, reading);
    const inner = emptyBlock();
    reading.readInto(inner, directive, level === 'server' || level === 'auth' ? `${level}-if` : 'if');
    // A rerouted request may have been through this block before.
    if (block.branches.length === 0) block.rules.unshift({ set: { [block.branchVariable]: '' } });
    block.rules.push({ ...test, set: { ...(groups as JsonObject), [block.branchVariable]: id } });
    block.rules.push(...inner.rules.map((rule) => onlyWhen(rule, [[block.branchVariable, '==', id]])));
    block.branches.push({ id, block: { ...inner, rules: [] } });
  },
};

function testOf(directive: Directive, reading: Reading): JsonObject {
  const words = [...directive.args];
  if (!words[0]!.startsWith('(') || !words.at(-1)!.endsWith(')'))
    throw invalid(directive, 'needs its condition in parentheses');
  if (words[0] === '(') words.shift();
  else words[0] = words[0]!.slice(1);
  const last = words.pop()!;
  if (last !== ')') words.push(last.slice(0, -1));

  const [subject = '', operator, operand = ''] = words;
  if (/^!?-[fdex]$/.test(subject)) throw unsupported(directive, 'tests a file, and a snippet reads none');
  const text = templateOf(directive, valueOf(directive, subject, variable), reading);
  if (words.length === 1) return { when: [[text.slice('${'.length, -1), '!', 'in', [null, '', '0']]] };
  if (words.length !== 3 || !/^!?(=|~\*?)$/.test(operator!)) {
    throw invalid(directive, 'needs a variable, alone or compared by =, !=, ~, ~*, !~ or !~*');
  }
  const negate = operator!.startsWith('!');
  if (operator!.endsWith('=')) return { match: { text, equals: templateOf(directive, operand, reading), negate } };
  const { regex, groups } = regexOf(directive, operand, operator!.endsWith('*'), reading);
  return { match: { text, regex, negate }, set: groups };
}

export const REWRITING: Record<string, Definition> = { set, rewrite, return: answer, break: stop, if: branch };
