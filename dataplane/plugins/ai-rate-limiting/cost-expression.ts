/** The arithmetic of `cost_expr`, with Lua's operators and precedence. */
import { valueAt } from '../../plugin-kit/ai/index.ts';
import { ConfigError, type JsonObject } from '../../sdk/index.ts';

type Term = (usage: JsonObject) => number;

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z_][\w.]*|\S/gi;
const UNARY_PRECEDENCE = 3;
const OPERATORS = new Map<string | undefined, [precedence: number, apply: (a: number, b: number) => number]>([
  ['+', [1, (a, b) => a + b]],
  ['-', [1, (a, b) => a - b]],
  ['*', [2, (a, b) => a * b]],
  ['/', [2, (a, b) => a / b]],
  ['%', [2, (a, b) => a - Math.floor(a / b) * b]],
  ['^', [4, (a, b) => a ** b]],
]);
const FUNCTIONS = new Map<string, (...values: number[]) => number>(
  (['abs', 'ceil', 'exp', 'floor', 'log', 'max', 'min', 'pow', 'sqrt'] as const).map((name) => [name, Math[name]]),
);

export function compileCostExpression(source: string): Term {
  const tokens: string[] = source.match(TOKEN) ?? [];
  const accept = (token: string): boolean => tokens[0] === token && tokens.shift() !== undefined;
  const unexpected = (token: string | undefined): ConfigError =>
    new ConfigError(token === undefined ? 'ends too soon' : `has an unexpected ${JSON.stringify(token)}`);

  function expression(above = 0): Term {
    let term = operand();
    for (let operator; (operator = OPERATORS.get(tokens[0])) !== undefined && operator[0] > above;) {
      const [precedence, apply] = operator;
      const left = term;
      const right = expression(tokens.shift() === '^' ? precedence - 1 : precedence);
      term = (usage) => apply(left(usage), right(usage));
    }
    return term;
  }

  function closed<Value>(value: Value): Value {
    if (!accept(')')) throw unexpected(tokens[0]);
    return value;
  }

  function operand(): Term {
    if (accept('(')) return closed(expression());
    if (accept('-')) {
      const negated = expression(UNARY_PRECEDENCE);
      return (usage) => -negated(usage);
    }
    const token = tokens.shift();
    const number = Number(token);
    if (Number.isFinite(number)) return () => number;
    if (token === undefined || !/^[a-z_]/i.test(token)) throw unexpected(token);
    if (accept('(')) return call(token);
    const path = token.split(/\.|__/);
    return (usage) => {
      const value = valueAt(usage, path);
      return typeof value === 'number' ? value : 0;
    };
  }

  function call(name: string): Term {
    const apply = FUNCTIONS.get(name.replace(/^math\./, ''));
    if (apply === undefined)
      throw new ConfigError(`calls ${name}, which is none of ${[...FUNCTIONS.keys()].join(', ')}`);
    const values = [expression()];
    while (accept(',')) values.push(expression());
    return closed((usage: JsonObject) => apply(...values.map((value) => value(usage))));
  }

  const term = expression();
  if (tokens.length > 0) throw unexpected(tokens[0]);
  return term;
}
