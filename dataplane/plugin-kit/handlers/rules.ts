/** For plugins whose config is a list of rules, of which the first that matches applies. */
import { type Compiler, type Exchange, type Expression, withinField } from '../../sdk/index.ts';

export type Condition = (exchange: Exchange) => boolean;

const always: Condition = () => true;

/** Maps a list in the config, and places any ConfigError under the entry at fault. */
export function compileEach<Item, Result>(
  field: string,
  items: readonly Item[],
  compile: (item: Item, index: number) => Result,
): Result[] {
  return items.map((item, index) => withinField(`${field}[${index}]`, () => compile(item, index)));
}

/** A condition that is absent always holds. */
export function compileCondition(field: string, expression: Expression | undefined, compiler: Compiler): Condition {
  return expression === undefined ? always : withinField(field, () => compiler.expression(expression));
}

export function firstMatch<Rule extends { matches: Condition }>(
  rules: readonly Rule[],
  exchange: Exchange,
): Rule | undefined {
  for (const rule of rules) if (rule.matches(exchange)) return rule;
  return undefined;
}

/** Holds when there are no alternatives at all. */
export function anyOf(conditions: Condition[]): Condition {
  if (conditions.length <= 1) return conditions[0] ?? always;
  return (exchange) => {
    for (const holds of conditions) if (holds(exchange)) return true;
    return false;
  };
}
