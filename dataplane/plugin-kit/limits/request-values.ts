/** What the limiting plugins read from a request: whose quota it spends, and how large that quota is. */
import { createHash } from 'node:crypto';
import { ConfigError, field, withoutVariables, type Compiler, type Exchange } from '../../sdk/index.ts';

export type KeyType = 'var' | 'var_combination' | 'constant';

const MAX_KEY_LENGTH = 128;

export const keyFields = {
  key: field.text("What to count by. A request that lacks it is counted by its client's address."),
  key_type: field.choice('Whether `key` is a variable or text with variables.', ['var', 'var_combination'], {
    default: 'var',
  }),
};

/** A request that lacks the key is counted by its client's address. */
export function compileKey(type: KeyType, key: string, compiler: Compiler): (exchange: Exchange) => string {
  if (type === 'constant') return () => key;
  if (type === 'var_combination') {
    const combine = compileKeyTemplate(key, compiler);
    return (exchange) => combine(exchange) ?? exchange.clientAddress;
  }
  const read = compiler.variable(key);
  return (exchange) => shorten(String(read(exchange) ?? '')) || exchange.clientAddress;
}

/** Gives undefined when the text has variables and the request sets none of them. */
export function compileKeyTemplate(text: string, compiler: Compiler): (exchange: Exchange) => string | undefined {
  const render = compiler.template(text);
  const unfilled = withoutVariables(text);
  if (unfilled === text) return () => text;
  return (exchange) => {
    const key = render(exchange);
    return key === unfilled ? undefined : shorten(key);
  };
}

/** Gives undefined when the request's variables do not make a whole number of at least `least`. */
export function compileAmount(
  amount: number | string,
  compiler: Compiler,
  least = 1,
): (exchange: Exchange) => number | undefined {
  if (typeof amount === 'string' && amount.includes('$')) {
    const render = compiler.template(amount);
    return (exchange) => parseAmount(render(exchange), least);
  }
  const fixed = parseAmount(String(amount), least);
  if (fixed === undefined)
    throw new ConfigError(`must be a whole number from ${least} to 2^53 - 1, or hold a variable`);
  return () => fixed;
}

function parseAmount(text: string, least: number): number | undefined {
  const amount = /^\d+$/.test(text) ? Number(text) : -1;
  return amount >= least && Number.isSafeInteger(amount) ? amount : undefined;
}

/** Clients choose their keys, and must not choose how much memory a counter takes. */
export function shorten(key: string): string {
  return key.length <= MAX_KEY_LENGTH ? key : createHash('sha256').update(key).digest('base64');
}
