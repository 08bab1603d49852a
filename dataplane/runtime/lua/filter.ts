import { ConfigError, messageOf } from '../../model/error.ts';
import { type Exchange, Slot, type VariableValue } from '../../sdk/exchange.ts';
import type { CompiledExpression } from '../../sdk/expr/expression.ts';
import { compileVariable, type Variable } from '../../sdk/expr/variables.ts';
import { BodyRefusedError } from '../../wire/memory/budget.ts';
import { STRINGS_AND_COMMENTS } from './missing-names.ts';
import { Sandbox } from './sandbox.ts';

const MAX_SOURCE_LENGTH = 16_384;
/** For all the functions that one request meets. */
const MAX_REQUEST_STEPS = 10_000_000;
const MAX_VARIABLES = 256;
const ABSENT_GLOBAL =
  /(?<![\w.:])(?:(ngx|os|io|debug|package|coroutine|jit|bit)\s*[.[]|(require|load|loadstring)\s*[("'])/;

const STEPS_TAKEN = new Slot<number>();

let shared: Sandbox | undefined;

/** Compiles a route's `filter_func`. Throws a ConfigError; its `test` throws if the function fails or overspends. */
export function compileFilter(source: string): CompiledExpression {
  if (source.length > MAX_SOURCE_LENGTH) throw new ConfigError(`may have at most ${MAX_SOURCE_LENGTH} characters`);
  const absent = ABSENT_GLOBAL.exec(source.replace(STRINGS_AND_COMMENTS, '""'));
  if (absent !== null) {
    throw new ConfigError(
      `${absent[1] ?? absent[2]} is not available; use vars and the string, table and math libraries`,
    );
  }
  const sandbox = (shared ??= new Sandbox());
  try {
    sandbox.load(source);
  } catch (error) {
    throw new ConfigError(messageOf(error));
  }

  const variables = new Map<string, Variable>();
  let current: Exchange | undefined;
  const read = (name: string): VariableValue => {
    let variable = variables.get(name);
    if (variable === undefined) {
      variable = compileVariable(name);
      if (variables.size < MAX_VARIABLES) variables.set(name, variable);
    }
    const value = variable.read(current!);
    // In nginx a port or a length is text too; only a JSON body has numbers.
    return typeof value === 'number' && !variable.needsBody ? String(value) : value;
  };
  const test = (exchange: Exchange): boolean => {
    current = exchange;
    try {
      const taken = exchange.get(STEPS_TAKEN) ?? 0;
      if (taken > MAX_REQUEST_STEPS)
        throw new Error(`the request's functions took more than ${MAX_REQUEST_STEPS} steps`);
      const matches = sandbox.test(source, read);
      exchange.set(STEPS_TAKEN, taken + sandbox.stepsTaken);
      return matches;
    } catch (error) {
      if (error instanceof BodyRefusedError) throw error;
      throw new Error(`filter_func: ${messageOf(error)}`, { cause: error });
    } finally {
      current = undefined;
    }
  };
  return { test, needsBody: /post_arg|request_body/.test(source) };
}
