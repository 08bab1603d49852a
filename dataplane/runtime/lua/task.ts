/** What the host's functions know of the Lua that calls them. */
import type { Exchange } from '../../sdk/exchange.ts';
import type { LuaPhase, LuaResult, LuaValue } from '../../sdk/lua.ts';
import type { CredentialEntry, PluginContext } from '../../sdk/plugin.ts';
import type { Stack } from './stack.ts';

export type Results = readonly LuaValue[];

/** A promise suspends the Lua, so its function must be wrapped in `runtime.waiting` there. */
export type HostFunction = (stack: Stack, task: Task) => Results | void | Promise<Results>;
export type HostFunctions = Record<string, HostFunction>;

/** The plugin instance that Lua runs for. */
export interface Owner {
  readonly plugin: string;
  readonly context: PluginContext<unknown, unknown>;
  /** Every credential of this plugin. The same list until one changes. */
  credentials(): readonly CredentialEntry<unknown>[];
}

/** What a task may know of the realm that it runs in. */
export interface Place {
  /** Undefined for config that belongs to no namespace. */
  readonly namespace: string | undefined;
  /** Whether only the operator's code runs here, or that of a namespace with host access. */
  readonly isTrusted: boolean;
  /** Whether it only judges config. Its timers never fire, and its shared dictionaries keep nothing. */
  readonly onlyChecks: boolean;
  startTimer(seconds: number, callback: number, owner: Owner | undefined): boolean;
}

/** One call into Lua: a handler, a timer's callback, or the loading of a source. */
export interface Task {
  readonly place: Place;
  readonly phase: LuaPhase | 'timer' | 'init_worker';
  /** Undefined while config is only being checked. */
  readonly owner: Owner | undefined;
  readonly exchange: Exchange | undefined;
  readonly canWait: boolean;
  /** The name of one of library/operations.lua, and its arguments. */
  readonly call: Results;
  results?: LuaResult[];
  failure?: Error;
  pending?: Promise<Results>;
  /** What `pending` gave. */
  answer?: Results;
}

export function exchangeOf({ exchange, phase }: Task): Exchange {
  if (exchange === undefined) throw new Error(`there is no request in the ${phase} phase`);
  return exchange;
}

export function mayWait(stack: Stack, task: Task): boolean {
  return task.canWait && stack.isYieldable;
}

/** Call it before starting the work that is waited for. */
export function checkMayWait(stack: Stack, task: Task, what: string): void {
  if (!task.canWait) throw new Error(`${what} cannot wait in the ${task.phase} phase; use ngx.timer.at`);
  if (!stack.isYieldable) throw new Error(`${what} cannot wait within a callback of the string or table library`);
}

const STEPS_PER_MILLISECOND = 10_000;

/** For a function whose work does not follow from the size of its arguments. */
export function chargedByTime(work: HostFunction): HostFunction {
  return (stack, task) => {
    const start = performance.now();
    try {
      return work(stack, task);
    } finally {
      stack.spend(Math.ceil((performance.now() - start) * STEPS_PER_MILLISECOND));
    }
  };
}
