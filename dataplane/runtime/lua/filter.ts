import { ConfigError, messageOf } from '../../model/error.ts';
import type { Exchange, VariableValue } from '../../sdk/exchange.ts';
import type { CompiledExpression } from '../../sdk/expr/expression.ts';
import { compileVariable, type Variable } from '../../sdk/expr/variables.ts';
import { Sandbox } from './sandbox.ts';

const MAX_SOURCE_LENGTH = 16_384;
const MAX_SANDBOXES = 256;
const MAX_VARIABLES = 256;
const STRINGS_AND_COMMENTS = /(?:--)?\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|"(?:\\[^]|[^"\\])*"?|'(?:\\[^]|[^'\\])*'?/g;
const ABSENT_GLOBAL =
  /(?<![\w.:])(?:(ngx|os|io|debug|package|coroutine|jit|bit)\s*[.[]|(require|load|loadstring)\s*[("'])/;

/** By source, oldest first. A sandbox that is dropped is made again when it is next needed. */
const sandboxes = new Map<string, Sandbox>();

/** Compiles a route's `filter_func`. Throws a ConfigError; its `test` throws if the function fails or overspends. */
export function compileFilter(source: string): CompiledExpression {
  if (source.length > MAX_SOURCE_LENGTH) throw new ConfigError(`may have at most ${MAX_SOURCE_LENGTH} characters`);
  const absent = ABSENT_GLOBAL.exec(source.replace(STRINGS_AND_COMMENTS, '""'));
  if (absent !== null) {
    throw new ConfigError(
      `${absent[1] ?? absent[2]} is not available; use vars and the string, table and math libraries`,
    );
  }
  try {
    sandboxOf(source);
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
      return sandboxOf(source).test(read);
    } catch (error) {
      sandboxes.delete(source);
      throw new Error(`filter_func: ${messageOf(error)}`, { cause: error });
    } finally {
      current = undefined;
    }
  };
  return { test, needsBody: /post_arg|request_body/.test(source) };
}

function sandboxOf(source: string): Sandbox {
  let sandbox = sandboxes.get(source);
  if (sandbox === undefined) {
    sandbox = new Sandbox(source);
    if (sandboxes.size >= MAX_SANDBOXES) sandboxes.delete(sandboxes.keys().next().value!);
    sandboxes.set(source, sandbox);
  }
  return sandbox;
}
