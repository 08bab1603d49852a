/** `ngx.var` and `ctx.var`. */
import { LRUCache } from 'lru-cache';
import { completePathEncoding, splitTarget } from '../../../plugin-kit/messages/index.ts';
import type { Exchange } from '../../../sdk/exchange.ts';
import type { LuaValue } from '../../../sdk/lua.ts';
import { compileVariable, type Variable } from '../../../sdk/expr/variables.ts';
import { exchangeOf, type HostFunctions, mayWait } from '../task.ts';
import { fitQuery } from './request.ts';

const MAX_VARIABLES = 256;
const MAX_NAME_LENGTH = 256;
const variables = new LRUCache<string, Variable>({ max: 1024, memoMethod: compileVariable });

/** The variables whose value changes what the backend gets. */
const SETTERS = new Map<string, (exchange: Exchange, value: string) => void>([
  ['args', (exchange, value) => void (exchange.query = fitQuery(value))],
  ['upstream_host', (exchange, value) => void (exchange.upstreamHost = value || undefined)],
  ['upstream_uri', setUpstreamTarget],
]);

function setUpstreamTarget(exchange: Exchange, target: string): void {
  if (target === '') return;
  const [path, query] = splitTarget(target);
  if (!path.startsWith('/')) throw new Error('upstream_uri must start with /');
  exchange.upstreamPath = completePathEncoding(path);
  exchange.query = fitQuery(query);
}

/** As nginx reads `$arg_name`: the name in any case, and the value still encoded. */
function rawArgument({ query }: Exchange, name: string): string | undefined {
  const start = `${name.toLowerCase()}=`;
  return query
    .split('&')
    .find((pair) => pair.slice(0, start.length).toLowerCase() === start)
    ?.slice(start.length);
}

function valueOf(exchange: Exchange, variable: Variable): LuaValue {
  const value = variable.read(exchange);
  // In nginx a port or a length is text too; only a JSON body has numbers.
  return typeof value === 'number' && !variable.needsBody ? String(value) : value;
}

export const VARIABLE_FUNCTIONS: HostFunctions = {
  variable(stack, task) {
    const exchange = exchangeOf(task);
    const name = stack.text(1);
    if (name.length > MAX_NAME_LENGTH) return [undefined];
    const written = exchange.customVariable(name);
    if (written !== undefined) return [written];
    if (name.startsWith('arg_') && stack.boolean(2)) return [rawArgument(exchange, name.slice('arg_'.length))];
    const variable = variables.memo(name);
    if (!variable.needsBody || exchange.body !== undefined || !mayWait(stack, task))
      return [valueOf(exchange, variable)];
    return exchange.readBody().then(() => [valueOf(exchange, variable)]);
  },
  set_variable(stack, task) {
    const exchange = exchangeOf(task);
    const name = stack.text(1);
    const value = stack.typeOf(2) === 'boolean' ? stack.boolean(2) : stack.optionalText(2);
    const set = SETTERS.get(name);
    if (set !== undefined) return set(exchange, String(value ?? ''));
    if (name === 'upstream_scheme') throw new Error("upstream_scheme cannot be set; use the upstream's scheme");
    if (exchange.variables.size >= MAX_VARIABLES) throw new Error('there are too many variables');
    exchange.memory.reserve(name.length + String(value).length);
    exchange.variables.set(name, value);
  },
};
