import { ConfigError } from '../../model/error.ts';
import type { Json } from '../../model/model.ts';
import type { VariableValue } from '../exchange.ts';
import { compileIpMatcher } from '../ip.ts';
import { compileRegex } from '../regex.ts';

export type ValueTest = (value: VariableValue) => boolean;
type Operator = (operand: Json) => ValueTest;

const NUMERAL = /^\s*([+-]?)(0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*$/i;

/** Each reads the operand once, and returns the test of a variable's value. */
export const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ['==', equalTo],
  ['~=', (operand) => negate(equalTo(operand))],
  ['>', ordering((value, bound) => value > bound)],
  ['>=', ordering((value, bound) => value >= bound)],
  ['<', ordering((value, bound) => value < bound)],
  ['<=', ordering((value, bound) => value <= bound)],
  ['~~', (operand) => matching(operand, false)],
  ['~*', (operand) => matching(operand, true)],
  ['in', oneOf],
  ['has', containing],
  ['ipmatch', withinNetworks],
]);

export function negate<Input>(test: (input: Input) => boolean): (input: Input) => boolean {
  return (input) => !test(input);
}

/** As Lua reads a numeral. Anything else is NaN, which fails every comparison. */
function numberOf(value: VariableValue | Json): number {
  if (typeof value === 'number') return value;
  const found = typeof value === 'string' ? NUMERAL.exec(value) : null;
  if (found === null) return NaN;
  return found[1] === '-' ? -Number(found[2]) : Number(found[2]);
}

function textOf(value: VariableValue): string | undefined {
  return value === undefined || typeof value === 'object' ? undefined : String(value);
}

/** The operand's type decides how to compare; null stands for a variable that is not set. */
function equalTo(operand: Json): ValueTest {
  if (operand === null) return (value) => value === undefined;
  if (typeof operand === 'number') return (value) => numberOf(value) === operand;
  if (typeof operand === 'string') return (value) => textOf(value) === operand;
  if (typeof operand === 'boolean') return (value) => value === operand;
  throw new ConfigError('must be a string, a number, a boolean or null; use "in" to compare with a list');
}

function ordering(holds: (value: number, bound: number) => boolean): Operator {
  return (operand) => {
    const bound = numberOf(operand);
    if (Number.isNaN(bound)) throw new ConfigError(`must be a number, not ${JSON.stringify(operand)}`);
    return (value) => holds(numberOf(value), bound);
  };
}

function matching(operand: Json, ignoreCase: boolean): ValueTest {
  if (typeof operand !== 'string' && typeof operand !== 'number') {
    throw new ConfigError('must be a regular expression, as a string');
  }
  const regex = compileRegex(String(operand), { ignoreCase });
  return (value) => {
    const text = textOf(value);
    return text !== undefined && regex.test(text);
  };
}

function oneOf(operand: Json): ValueTest {
  if (!Array.isArray(operand)) throw new ConfigError('must be a list');
  const nested = operand.findIndex((item) => typeof item === 'object' && item !== null);
  if (nested !== -1) throw new ConfigError('must be a string, a number, a boolean or null', `[${nested}]`);
  const members = new Set<unknown>(operand);
  const hasNumbers = operand.some((item) => typeof item === 'number');
  return (value) =>
    members.has(value ?? null) || members.has(textOf(value)) || (hasNumbers && members.has(numberOf(value)));
}

/** A single value counts as a list of one, so that `?tag=a` has `a` just as `?tag=a&tag=b` does. */
function containing(operand: Json): ValueTest {
  if (typeof operand === 'object') throw new ConfigError('must be a string, a number or a boolean');
  const equals = equalTo(operand);
  return (value) => (typeof value === 'object' ? value.some(equals) : equals(value));
}

function withinNetworks(operand: Json): ValueTest {
  const list = Array.isArray(operand) ? operand : [operand];
  if (list.length === 0 || !list.every((item) => typeof item === 'string')) {
    throw new ConfigError('must be an IP address or a CIDR block, or a list of them that is not empty');
  }
  const matches = compileIpMatcher(list);
  return (value) => typeof value === 'string' && matches(value);
}
