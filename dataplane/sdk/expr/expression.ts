import { ConfigError, withinField } from '../../model/error.ts';
import type { Expression, Json } from '../../model/model.ts';
import type { Exchange } from '../exchange.ts';
import { negate, OPERATORS } from './operators.ts';
import { compileVariable } from './variables.ts';

export interface CompiledExpression {
  readonly test: (exchange: Exchange) => boolean;
  /** `test` is right only once the request body is buffered. */
  readonly needsBody: boolean;
}

export interface Clause extends CompiledExpression {
  /** Its place in the expression, such as `[1]`; empty when it is the whole. */
  readonly field: string;
}

const MAX_DEPTH = 32;
const LOGICAL_OPERATOR = /^(!?)(?:(and)|or)$/i;
const COMPARISON_SHAPE = '[variable, operator, value] or [variable, "!", operator, value]';

/** Compiles a lua-resty-expr expression. An empty one holds for every request. */
export function compileExpression(expression: Expression): CompiledExpression {
  return combine(compileClauses(expression), true);
}

/** The parts of an expression that must all hold, for a caller that orders them or reports the one that failed. */
export function compileClauses(expression: Expression): Clause[] {
  if (!Array.isArray(expression)) throw new ConfigError('must be a list of conditions');
  const [first] = expression;
  if (typeof first !== 'string') return compileOperands(expression, 0, 1);
  if (first.toUpperCase() === 'AND' && expression.length > 1) return compileOperands(expression, 1, 1);
  if (LOGICAL_OPERATOR.test(first)) return [{ ...compileNode(expression, 0), field: '' }];
  throw new ConfigError('must be a list of conditions; put a single one in a list too, as in [["arg_id", "==", "1"]]');
}

function compileOperands(list: Json[], from: number, depth: number): Clause[] {
  return list.slice(from).map((node, index) => {
    const field = `[${from + index}]`;
    const { test, needsBody } = withinField(field, () => compileNode(node, depth));
    return { test, needsBody, field };
  });
}

function compileNode(node: Json, depth: number): CompiledExpression {
  if (depth > MAX_DEPTH) throw new ConfigError(`conditions nest more than ${MAX_DEPTH} deep`);
  if (!Array.isArray(node) || node.length === 0) throw new ConfigError(`must be a condition: ${COMPARISON_SHAPE}`);
  const [first] = node;
  if (Array.isArray(first)) return combine(compileOperands(node, 0, depth + 1), true);
  if (typeof first !== 'string')
    throw new ConfigError('must be the name of a variable, or AND, OR, !AND or !OR', '[0]');
  const logical = LOGICAL_OPERATOR.exec(first);
  if (logical === null) return compileComparison(first, node);
  if (node.length === 1) throw new ConfigError(`${first} needs conditions after it`);
  const { test, needsBody } = combine(compileOperands(node, 1, depth + 1), logical[2] !== undefined);
  return { test: logical[1] === '!' ? negate(test) : test, needsBody };
}

/** Holds when all of the parts do, or else when any does. */
function combine(parts: CompiledExpression[], all: boolean): CompiledExpression {
  const tests = parts.map((part) => part.test);
  const needsBody = parts.some((part) => part.needsBody);
  if (tests.length === 1) return { test: tests[0]!, needsBody };
  const test = (exchange: Exchange): boolean => {
    for (const part of tests) if (part(exchange) !== all) return !all;
    return all;
  };
  return { test, needsBody };
}

function compileComparison(name: string, node: Json[]): CompiledExpression {
  const negated = node[1] === '!';
  // [variable, value] is short for [variable, "==", value].
  const short = node.length === 2 && !negated && !OPERATORS.has(operatorName(node[1]));
  if (!short && node.length !== (negated ? 4 : 3)) throw new ConfigError(`must be ${COMPARISON_SHAPE}`);
  const last = node.length - 1;
  const written = short ? '==' : node[last - 1];
  const operator = OPERATORS.get(operatorName(written));
  if (operator === undefined) {
    const known = [...OPERATORS.keys()].join(', ');
    throw new ConfigError(`unknown operator ${JSON.stringify(written)}; use one of ${known}`, `[${last - 1}]`);
  }
  const variable = withinField('[0]', () => compileVariable(name));
  const holds = withinField(`[${last}]`, () => operator(node[last] ?? null));
  const read = operatorName(written) === 'has' ? (variable.readAll ?? variable.read) : variable.read;
  return { test: (exchange) => holds(read(exchange)) !== negated, needsBody: variable.needsBody };
}

function operatorName(written: Json | undefined): string {
  return typeof written === 'string' ? written.toLowerCase() : '';
}
