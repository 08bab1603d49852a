import type { LuaCompiler, LuaResult } from '../../sdk/lua.ts';
import type { Handlers } from '../../sdk/plugin.ts';
import { handlersOf } from './handlers.ts';
import { Program, realmFor } from './program.ts';
import type { Owner, Results } from './task.ts';

const READS_BUFFERED_BODY = /get_body|request_body|post_arg/;

/** Where the runtime keeps the owner on a plugin's context, for the plugins that Lua modules define. */
export const OWNERS = new WeakMap<object, () => Owner>();

/** Runs Lua from config. Unless `isTrusted`, it is kept apart from the operator's modules, which can read the environment. */
export function liveCompiler(owner: Owner, isTrusted: boolean): LuaCompiler {
  const load = (...definition: Results): Program => new Program(realmFor(owner, isTrusted), owner, ...definition);
  return {
    functions: (sources, phase, config) => serve(load('functions', sources, phase, config, 0), owner, sources.join()),
    script: (source) => serve(load('script', source), owner, source),
    chunk(source, name) {
      const program = load('chunk', source, name);
      if (READS_BUFFERED_BODY.test(source)) owner.context.variable('request_body');
      return (exchange, ...values) => {
        const phase = exchange.response === undefined ? 'rewrite' : 'body_filter';
        return program.run(phase, 'chunk', exchange, false, values) as LuaResult[];
      };
    },
  };
}

export function serve(program: Program, { context }: Owner, source: string): Handlers {
  // The response phases cannot wait for the request's body, so it is kept for them if they may want it.
  const runsLate = program.phases.some((phase) => /_filter$|^log$/.test(phase));
  if (runsLate && READS_BUFFERED_BODY.test(source)) context.variable('request_body');
  return handlersOf(program);
}
