import {
  type Compiler,
  definePlugin,
  type Exchange,
  type Handlers,
  isRerouted,
  jsonReply,
  type Reply,
  REROUTE,
  Slot,
} from '../../sdk/index.ts';
import { compileErrorRules } from './errors.ts';
import { compileRules } from './rules.ts';
import { type Config, schema } from './schema.ts';

/** The lists of entry rules that the request has been through, as JSON. */
const ENTERED = new Slot<string[]>();
const NOT_FOUND = jsonReply(404, { error_msg: '404 Route Not Found' });

function compile(config: Config, compiler: Compiler): Handlers {
  const [runEntry, runOwn, runAccess] = (['entry_rules', 'rules', 'access_rules'] as const).map((name) =>
    config[name].length === 0 ? undefined : compileRules(name, config[name], config.absolute_redirects, compiler),
  );
  const watchErrors = compileErrorRules(config, compiler);
  const entryKey = JSON.stringify(config.entry_rules);

  function enter(exchange: Exchange): Reply | undefined {
    const entered = exchange.get(ENTERED) ?? [];
    if (runEntry === undefined || entered.includes(entryKey)) return undefined;
    exchange.set(ENTERED, [...entered, entryKey]);
    const outcome = runEntry(exchange);
    if (typeof outcome === 'object') return outcome;
    return outcome === 'unchanged' ? undefined : REROUTE;
  }

  function rewrite(exchange: Exchange): Reply | undefined {
    watchErrors?.(exchange);
    const reply = enter(exchange);
    if (reply !== undefined) return reply;
    if (config.internal && !isRerouted(exchange)) return NOT_FOUND;
    const outcome = runOwn?.(exchange);
    if (typeof outcome === 'object') return outcome;
    return outcome === 'changed' ? REROUTE : undefined;
  }

  function access(exchange: Exchange): Reply | undefined {
    const outcome = runAccess!(exchange);
    return typeof outcome === 'object' ? outcome : undefined;
  }

  return runAccess === undefined ? { rewrite } : { rewrite, access };
}

export const rewriteRules = definePlugin({
  name: 'rewrite-rules',
  priority: 5100,
  description: 'Runs ordered rules that set variables, change the path, reroute, redirect or answer.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
