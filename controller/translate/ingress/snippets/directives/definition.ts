import { compileRegex, ConfigError } from '../../../../../dataplane/index.ts';
import type { ValueType } from '../../annotations/values.ts';
import type { Block } from '../block.ts';
import { type Directive, SnippetError } from '../parser.ts';
import { nginxTemplate } from '../variables.ts';

/** `path` is the top of a configuration-snippet, `server` of a server-snippet, and `auth` of an auth-snippet. */
export type Level = 'server' | 'path' | 'location' | 'auth' | 'server-if' | 'if' | 'auth-if' | 'limit_except';

/** The blocks that are nginx's `server` or `location`, but for that of the call to an authorisation service. */
export const MAIN_LEVELS: Level[] = ['server', 'path', 'location'];

/** What the directives of one snippet share while they are read. */
export interface Reading {
  namespace: string;
  /** The templates of the variables that the Ingress's snippets define, by name. */
  variables: ReadonlyMap<string, string>;
  /** The data plane's name for one of those, or for one that only the compiled rules use. */
  qualify(name: string): string;
  warn(directive: Directive, message: string): void;
  /** Reads the directives of an inner block into `block`. */
  readInto(block: Block, directive: Directive, level: Level): void;
  /** Differs on each call, and from those of the Ingress's other snippets. */
  nextId(): string;
}

export interface Definition {
  levels: Level[];
  /** The least and the most arguments. */
  arity: [number, number];
  hasBlock?: boolean;
  /** Throws a SnippetError for what cannot be honoured. */
  read(directive: Directive, block: Block, reading: Reading, level: Level): void;
}

export function invalid({ name, line }: Directive, message: string): SnippetError {
  return new SnippetError(line, `${name} ${message}`);
}

export function unsupported({ name, line }: Directive, message: string): SnippetError {
  return new SnippetError(line, `${name} ${message}`, true);
}

export function valueOf<Value>(directive: Directive, word: string, type: ValueType<Value>): Value {
  const value = type.parse(word);
  if (value === undefined) throw invalid(directive, `has ${JSON.stringify(word)}, which must be ${type.expected}`);
  return value;
}

export function templateOf(directive: Directive, text: string, { variables }: Reading): string {
  const { template, unknown } = nginxTemplate(text, variables);
  if (unknown.includes('$')) throw invalid(directive, 'has a $ that no variable follows');
  if (unknown.length > 0) throw unsupported(directive, `reads ${unknown.join(', ')}, which Sluice does not know`);
  // nginx does not decode an argument, so a snippet can put it back into a URL as it is.
  return template.replaceAll('${arg_', '${raw_arg_');
}

/** The pattern for a plugin, and the variables that its named groups set. */
export function regexOf(
  directive: Directive,
  written: string,
  ignoresCase: boolean,
  reading: Reading,
): { regex: string; groups: Record<string, string> } {
  const regex = ignoresCase ? `(?i)${written}` : written;
  try {
    const named = [...compileRegex(regex).groupNames];
    return {
      regex,
      groups: Object.fromEntries(named.map(([name, number]) => [reading.qualify(name), `\${${number}}`])),
    };
  } catch (error) {
    if (error instanceof ConfigError) throw invalid(directive, `has an ${error.reason}`);
    throw error;
  }
}

export const onOrOff: ValueType<boolean> = {
  expected: 'on or off',
  parse: (given) => (/^(on|off)$/i.test(given) ? given.toLowerCase() === 'on' : undefined),
};

const DAY = 86_400;
const SECONDS_IN: Record<string, number> = { y: 365 * DAY, M: 30 * DAY, w: 7 * DAY, d: DAY, h: 3600, m: 60, ms: 0.001 };

/** In seconds. */
export const duration: ValueType<number> = {
  expected: 'a time, such as 30s or 1h30m',
  parse(given) {
    if (!/^(?:\d{1,10}(?:ms|[yMwdhms]) *){0,8}\d{0,10}$/.test(given) || given === '') return undefined;
    const parts = [...given.matchAll(/(\d+)(ms|[a-zM]?)/g)];
    return parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (SECONDS_IN[unit] ?? 1), 0);
  },
};
