/** How a plugin runs Lua from its config. The runtime supplies the interpreter, its API and its limits. */
import type { Json, JsonObject } from '../model/model.ts';
import type { Exchange } from './exchange.ts';
import type { Handlers } from './plugin.ts';

export const LUA_PHASES = ['rewrite', 'access', 'before_proxy', 'header_filter', 'body_filter', 'log'] as const;
export type LuaPhase = (typeof LUA_PHASES)[number];

/** What can be given to Lua. `undefined` is nil, `null` is `ngx.null`, and a Buffer is a string. */
export type LuaValue =
  | undefined
  | null
  | boolean
  | number
  | string
  | Buffer
  | readonly LuaValue[]
  | Map<string | number, LuaValue>
  | { readonly [key: string]: LuaValue };

/** What Lua gives back: a string as its bytes, and a table as JSON. */
export type LuaResult = Buffer | Exclude<Json, string> | undefined;

/** It cannot wait, so it makes no HTTP call. Throws if the Lua fails or passes a limit. */
export type LuaChunk = (exchange: Exchange, ...values: LuaValue[]) => LuaResult[];

/**
 * Each method throws a ConfigError for Lua that cannot run. Call it in `check` as well as in `create`: that is how
 * Sluice learns that the config holds Lua, which a Kubernetes namespace may use only if the operator allows it.
 */
export interface LuaCompiler {
  /** Each source returns a `function(conf, ctx)`. They run in order, until one returns a status or a body. */
  functions(sources: readonly string[], phase: LuaPhase, config: JsonObject): Handlers;
  /** The source returns a table that has a `function(ctx)` for each of its phases. */
  script(source: string): Handlers;
  /** The source runs at each call, with the values as `...`. If it returns a function, that is called with them. */
  chunk(source: string, name: string): LuaChunk;
}
