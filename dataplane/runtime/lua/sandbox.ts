import type { VariableValue } from '../../sdk/exchange.ts';
import { Machine } from './machine.ts';

/** For one call; about as many Lua instructions. */
const MAX_STEPS = 1_000_000;
const MAX_TEXT_BYTES = 256;
const LIBRARIES = ['math', 'string', 'table', 'utf8'] as const;

const PRELUDE = `
local read, source = ...
local compile, setmetatable, tostring = load, setmetatable, tostring
load, loadfile, dofile, print, warn, collectgarbage, string.dump = nil
unpack = table.unpack
local chunk, problem = compile("return " .. source, "=line", "t")
if not chunk then error(problem, 0) end
local filter = chunk()
if type(filter) ~= "function" then error("must be a Lua function", 0) end
local reading = { __index = function(_, name) return read(tostring(name)) end, __metatable = false }
return function() return filter(setmetatable({}, reading), {}) end`;

type Read = (name: string) => VariableValue;

/** One Lua function in a machine of its own. Once it has thrown, it must be dropped. */
export class Sandbox {
  readonly #machine = new Machine(MAX_STEPS);
  readonly #state = this.#machine.api.luaL_newstate();
  #read: Read | undefined;

  /** Throws if `source` is not a function. */
  constructor(source: string) {
    const machine = this.#machine;
    const { api } = machine;
    const state = this.#state;
    api.luaopen_base(state);
    for (const name of LIBRARIES) {
      api[`luaopen_${name}`](state);
      machine.withText(name, (pointer) => api.lua_setglobal(state, pointer));
    }
    api.lua_settop(state, 0);
    machine.withText(PRELUDE, (pointer) => api.luaL_loadstring(state, pointer));
    const readVariable = (caller: number): number => {
      this.#push(caller, this.#read?.(machine.textAt(caller, 1, MAX_TEXT_BYTES)));
      return 1;
    };
    api.lua_pushcclosure(state, machine.pointerTo(readVariable), 0);
    this.#push(state, source);
    this.#call(2);
  }

  /** Whether the function returns anything but false or nil, given a table whose fields `read` supplies. */
  test(read: Read): boolean {
    const { api } = this.#machine;
    this.#machine.fuel = MAX_STEPS;
    this.#read = read;
    api.lua_pushvalue(this.#state, 1);
    this.#call(0);
    this.#read = undefined;
    const result = api.lua_toboolean(this.#state, -1) !== 0;
    api.lua_settop(this.#state, 1);
    return result;
  }

  #call(argumentCount: number): void {
    const machine = this.#machine;
    try {
      if (machine.api.lua_pcallk(this.#state, argumentCount, 1, 0, 0, 0) === 0) return;
      throw new Error(machine.textAt(this.#state, -1, MAX_TEXT_BYTES).replace(/^line:/, 'line ') || 'raised an error');
    } catch (error) {
      throw machine.fuel < 0 ? new Error(`took more than ${MAX_STEPS} steps`) : error;
    }
  }

  #push(state: number, value: VariableValue): void {
    const { api } = this.#machine;
    if (typeof value === 'string')
      this.#machine.withText(value, (at, length) => api.lua_pushlstring(state, at, length));
    else if (typeof value === 'number') api.lua_pushnumber(state, value);
    else if (typeof value === 'boolean') api.lua_pushboolean(state, Number(value));
    else if (value === undefined) api.lua_pushnil(state);
    else {
      api.lua_createtable(state, value.length, 0);
      for (const [index, item] of value.entries()) {
        api.lua_pushnumber(state, index + 1);
        this.#push(state, item);
        api.lua_rawset(state, -3);
      }
    }
  }
}
