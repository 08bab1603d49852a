import { readFileSync } from 'node:fs';
import { messageOf } from '../../model/error.ts';
import type { LuaValue } from '../../sdk/lua.ts';
import { LONG_JUMP, Machine } from './machine.ts';
import { ARRAY_METATABLE, REGISTRY, Stack } from './stack.ts';

const LIBRARIES = ['coroutine', 'debug', 'math', 'string', 'table', 'utf8'] as const;
const BOOT_STEPS = 50_000_000;
/** For Lua that has run out of steps to finish a garbage collection, reach its next instruction and report the error. */
const GRACE_STEPS = 15_000_000;
const COUNT_HOOK = 8;
const FIRST_UPVALUE = REGISTRY - 1;
/** Offsets in Lua's structures: a thread's `l_G`, and in that `totalbytes` and `GCdebt`. */
const [GLOBAL_STATE_AT, TOTAL_BYTES_AT, DEBT_AT] = [16, 8, 12];

export const OUT_OF_STEPS = 'out of steps';

/** Serves the call of the host function at `index` of the names. What it throws becomes a Lua error. */
export type Host = (index: number, stack: Stack) => readonly LuaValue[] | void;

/** The source of one of Sluice's own Lua modules. */
export function librarySource(path: string): string {
  return readFileSync(new URL(`./library/${path}.lua`, import.meta.url), 'utf8');
}

/**
 * A long-lived Lua state, with library/boot.lua in it. Lua that runs out of steps gets an error at each further
 * instruction, which leaves the state sound. Only one that is stuck in a C function has to be stopped by force.
 */
export class Interpreter {
  readonly machine: Machine;
  /** Whether the last `enter` ran out of steps. */
  overspent = false;
  readonly #state: number;
  readonly #stack: Stack;
  readonly #stopHook: number;
  /** The thread that last called the host, which boot.lua makes sure is the running one. */
  #thread = 0;
  #halted = false;

  constructor(names: readonly string[], host: Host, mayGrowTo: (bytes: number) => boolean) {
    const machine = (this.machine = new Machine(BOOT_STEPS, mayGrowTo));
    const { api } = machine;
    const state = (this.#state = api.luaL_newstate());
    const stack = (this.#stack = new Stack(machine, (steps) => this.#spend(steps)));
    this.#stopHook = machine.pointerToHook((thread) => this.#raise(thread, OUT_OF_STEPS));
    machine.onEmpty(() => this.#runOut());
    printWholeFloatsAsLuaJitDoes(machine.memory);

    api.luaopen_base(state);
    for (const name of LIBRARIES) {
      api[`luaopen_${name}`](state);
      machine.withText(name, (pointer) => api.lua_setglobal(state, pointer));
    }
    api.lua_settop(state, 0);
    machine.withText('=[sluice] boot', (name) =>
      machine.withText(librarySource('boot'), (source, length) => api.luaL_loadbufferx(state, source, length, name, 0)),
    );
    const pointer = machine.pointerTo((thread) => this.#serve(host, thread));
    stack.state = state;
    stack.push({});
    for (const [index, name] of names.entries()) {
      stack.push(name);
      stack.push(index);
      api.lua_pushcclosure(state, pointer, 1);
      api.lua_rawset(state, -3);
    }
    stack.push({});
    api.lua_pushvalue(state, -1);
    api.lua_rawsetp(state, REGISTRY, ARRAY_METATABLE);
    stack.push(null);
    this.#call(3, 1);
  }

  /** What Lua has allocated and not yet collected. */
  get usedBytes(): number {
    const { memory } = this.machine;
    const globalState = memory.readUInt32LE(this.#state + GLOBAL_STATE_AT);
    return memory.readInt32LE(globalState + TOTAL_BYTES_AT) + memory.readInt32LE(globalState + DEBT_AT);
  }

  /** Calls the function that boot.lua returned, and gives the steps taken. If it throws, the interpreter is unusable. */
  enter(steps: number, command: number, task: number, request: number): number {
    const { machine } = this;
    const { api } = machine;
    machine.fuel = steps;
    this.overspent = this.#halted = false;
    this.#thread = 0;
    api.lua_pushvalue(this.#state, 1);
    api.lua_pushnumber(this.#state, command);
    api.lua_pushnumber(this.#state, task);
    api.lua_pushnumber(this.#state, request);
    this.#call(3, 0);
    return steps - machine.fuel + (this.overspent ? GRACE_STEPS : 0);
  }

  #call(argumentCount: number, resultCount: number): void {
    if (this.machine.api.lua_pcallk(this.#state, argumentCount, resultCount, 0, 0, 0) === 0) return;
    throw new Error(this.machine.textAt(this.#state, -1, 1024));
  }

  #serve(host: Host, thread: number): number {
    const stack = this.#stack;
    stack.state = this.#thread = thread;
    try {
      this.#spend(0);
      const results = host(this.machine.api.lua_tonumberx(thread, FIRST_UPVALUE, 0), stack);
      if (results === undefined) return 0;
      for (const result of results) stack.push(result);
      return results.length;
    } catch (error) {
      if (error === LONG_JUMP || this.#halted) throw error;
      return this.#raise(thread, messageOf(error));
    }
  }

  #raise(thread: number, message: string): number {
    const { machine } = this;
    machine.api.lua_checkstack(thread, 1);
    machine.withText(message, (at, length) => machine.api.lua_pushlstring(thread, at, length));
    return machine.api.lua_error(thread);
  }

  /** The main thread runs only boot.lua's own code, which must be able to report what happened. */
  #spend(steps: number): void {
    if ((this.machine.fuel -= steps) < 0) this.#runOut();
    if (!this.overspent || this.#stack.state === this.#state) return;
    this.#stopThread();
    throw new Error(OUT_OF_STEPS);
  }

  #runOut(): void {
    this.#halted = this.overspent;
    if (this.#halted) throw new Error(OUT_OF_STEPS);
    this.overspent = true;
    this.machine.fuel = GRACE_STEPS;
    this.#stopThread();
  }

  /** Lua allows `lua_sethook` at any moment, even from a signal handler. */
  #stopThread(): void {
    if (this.#thread === 0 || this.#thread === this.#state) return;
    this.machine.api.lua_sethook(this.#thread, this.#stopHook, COUNT_HOOK, 1);
  }
}

/**
 * Lua 5.4 writes `10 / 2` as "5.0", where code that was written for LuaJIT expects "5". It adds the ".0" to a number
 * whose text has only the characters of this constant, so an empty constant turns that off.
 */
function printWholeFloatsAsLuaJitDoes(memory: Buffer): void {
  memory[memory.indexOf('\0-0123456789\0') + 1] = 0;
}
