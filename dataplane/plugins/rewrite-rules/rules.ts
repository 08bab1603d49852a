import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { compileCondition, compileEach, type Condition } from '../../plugin-kit/handlers/index.ts';
import {
  type Compiler,
  compileRegex,
  type Exchange,
  REGEX_CAPTURES,
  type Reply,
  Slot,
  withinField,
} from '../../sdk/index.ts';
import type { RuleConfig } from './schema.ts';
import { CAPTURES_ARE_DECODED, compileLocation, compileTarget } from './target.ts';

/** An answer; or else whether the path has changed, and whether a rule said to keep the route all the same. */
export type Outcome = Reply | 'unchanged' | 'changed' | 'kept';
type Answer = (exchange: Exchange) => Reply;

/** Set when a rule has answered with a text of its own. */
export const HAS_OWN_BODY = new Slot<boolean>();

const CLOSE = 444;
/** Rules that feed a variable to itself double it each time. */
const MAX_VALUE_LENGTH = 65_536;
const READS_PATH = /^\$\{?(?:document_)?uri\}?$/;

export function compileRules(
  name: string,
  configs: RuleConfig[],
  absoluteRedirects: boolean,
  compiler: Compiler,
): (exchange: Exchange) => Outcome {
  const rules = compileEach(name, configs, (rule) => ({
    holds: compileCondition('when', rule.when, compiler),
    matches: withinField('match', () => compileMatch(rule.match, compiler)),
    variables: Object.entries(rule.set ?? {}).map(
      ([variable, text]) => [variable, withinField('set', () => compiler.template(text))] as const,
    ),
    setTarget: compileTarget(rule, compiler),
    answer: compileAnswer(rule, absoluteRedirects, compiler),
    changesPath: rule.path !== undefined,
    stop: rule.stop,
  }));
  return (exchange) => {
    let isChanged = false;
    for (const { holds, matches, variables, setTarget, answer, changesPath, stop } of rules) {
      if (!holds(exchange) || !matches(exchange)) continue;
      for (const [variable, render] of variables) exchange.variables.set(variable, held(exchange, render(exchange)));
      const reply = setTarget(exchange) ?? answer?.(exchange);
      if (reply !== undefined) return reply;
      checkLength(exchange.path);
      checkLength(exchange.query);
      isChanged ||= changesPath;
      if (stop === 'proceed' && isChanged) return 'kept';
      if (stop !== undefined) break;
    }
    return isChanged ? 'changed' : 'unchanged';
  };
}

function checkLength(value: string): void {
  if (value.length > MAX_VALUE_LENGTH)
    throw new RangeError(`a rule made a value of over ${MAX_VALUE_LENGTH} characters`);
}

function held(exchange: Exchange, value: string): string {
  checkLength(value);
  exchange.memory.reserve(value.length);
  return value;
}

function compileMatch(match: RuleConfig['match'], compiler: Compiler): Condition {
  if (match === undefined) return () => true;
  const { negate } = match;
  const text = compiler.template(match.text);
  if (match.regex === undefined) {
    const other = compiler.template(match.equals!);
    return (exchange) => (text(exchange) === other(exchange)) !== negate;
  }
  const regex = withinField('regex', () => compileRegex(match.regex!));
  const readsPath = READS_PATH.test(match.text);
  return (exchange) => {
    const captures = regex.exec(text(exchange));
    exchange.set(REGEX_CAPTURES, captures ?? []);
    exchange.set(CAPTURES_ARE_DECODED, readsPath);
    return (captures !== undefined) !== negate;
  };
}

function compileAnswer(rule: RuleConfig, absoluteRedirects: boolean, compiler: Compiler): Answer | undefined {
  const { status, redirect, body } = rule;
  if (status === undefined) return undefined;
  if (redirect !== undefined) {
    const location = withinField('redirect', () =>
      compileLocation(redirect, rule.keep_query, absoluteRedirects, compiler),
    );
    return (exchange) => ({ status, headers: { Location: location(exchange) } });
  }
  if (body !== undefined) {
    const render = withinField('body', () => compiler.template(body));
    const headers = { 'Content-Type': rule.content_type };
    return (exchange) => {
      exchange.set(HAS_OWN_BODY, true);
      return { status, headers, body: held(exchange, render(exchange)) };
    };
  }
  if (status === CLOSE) return close;
  const reply = status < 400 ? { status } : { status, body: `${status} ${STATUS_CODES[status] ?? 'Error'}\n` };
  return () => reply;
}

/** In HTTP/2 the connection is shared, so a body that fails resets only the stream. */
function close({ httpVersion }: Exchange): Reply {
  if (httpVersion !== '2.0') return { status: CLOSE, takeOver: (socket) => socket.destroy() };
  const body = new Readable({ read: () => body.destroy(new Error('a rule closed the stream')) });
  return { status: CLOSE, body };
}
