import { randomInt } from 'node:crypto';
import type { VariableValue } from '../../sdk/exchange.ts';
import { type Image, Machine } from './machine.ts';

/** For one call; about as many Lua instructions. */
const MAX_STEPS = 1_000_000;
const MAX_MEMORY_BYTES = 16 * 1024 * 1024;
const MAX_TEXT_BYTES = 256;
/** A function whose heap has grown past this starts afresh once another has run. */
const MAX_KEPT_HEAP_BYTES = 256 * 1024;
const MAX_IMAGES_BYTES = 32 * 1024 * 1024;
const LIBRARIES = ['math', 'string', 'table', 'utf8'] as const;

const PRELUDE = `
local read = ...
local compile, setmetatable, tostring = load, setmetatable, tostring
load, loadfile, dofile, print, warn, collectgarbage, string.dump = nil
unpack = table.unpack
local reading = { __index = function(_, name) return read(tostring(name)) end, __metatable = false }
return function(source, seed)
  math.randomseed(seed)
  local chunk, problem = compile("return " .. source, "=line", "t")
  if not chunk then error(problem, 0) end
  local filter = chunk()
  if type(filter) ~= "function" then error("must be a Lua function", 0) end
  return function() return filter(setmetatable({}, reading), {}) end
end`;

type Read = (name: string) => VariableValue;

/**
 * Runs any number of Lua functions in one machine. Each has an image of the machine's memory, which is swapped in for
 * its calls: functions share no state, and a further one costs its image rather than a machine.
 */
export class Sandbox {
  readonly #machine = new Machine(MAX_STEPS, (bytes) => bytes <= MAX_MEMORY_BYTES);
  readonly #state = this.#machine.api.luaL_newstate();
  /** The libraries, and the function that compiles a source. */
  readonly #blank: Image;
  /** By source. */
  readonly #images = new Map<string, Image>();
  #imagesBytes = 0;
  /** The source of the function that is in the machine now. */
  #loaded: string | undefined;
  #read: Read | undefined;

  constructor() {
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
    this.#call(1);
    this.#blank = machine.save();
  }

  /** What the last `test` took, with any compiling. */
  get stepsTaken(): number {
    return MAX_STEPS - this.#machine.fuel;
  }

  /** Throws if `source` is not a function. */
  load(source: string): void {
    this.#machine.fuel = MAX_STEPS;
    if (source === this.#loaded) return;
    this.#putAside();
    const image = this.#images.get(source);
    this.#machine.restore(image ?? this.#blank);
    if (image === undefined) {
      this.#push(this.#state, source);
      this.#push(this.#state, randomInt(2 ** 47));
      this.#call(2);
    }
    this.#loaded = source;
  }

  /** Whether the function returns anything but false or nil, given a table whose fields `read` supplies. */
  test(source: string, read: Read): boolean {
    const { api } = this.#machine;
    this.load(source);
    this.#read = read;
    try {
      api.lua_pushvalue(this.#state, 1);
      this.#call(0);
    } catch (error) {
      // The call may have been stopped anywhere, even within the allocator.
      this.#loaded = undefined;
      this.#forget(source);
      throw error;
    } finally {
      this.#read = undefined;
    }
    const result = api.lua_toboolean(this.#state, -1) !== 0;
    api.lua_settop(this.#state, 1);
    return result;
  }

  #putAside(): void {
    const source = this.#loaded;
    if (source === undefined) return;
    this.#loaded = undefined;
    const outdated = this.#forget(source);
    if (this.#machine.heapBytes > MAX_KEPT_HEAP_BYTES) return;
    // When all is full, the oldest image's buffers are used again. Its function is compiled anew at its next call.
    let evicted: Image | undefined;
    while (this.#imagesBytes > MAX_IMAGES_BYTES) evicted = this.#forget(this.#images.keys().next().value!);
    const image = this.#machine.save(outdated ?? evicted);
    this.#images.set(source, image);
    this.#imagesBytes += image.data.length + image.heap.length;
  }

  #forget(source: string): Image | undefined {
    const image = this.#images.get(source);
    if (image === undefined) return undefined;
    this.#images.delete(source);
    this.#imagesBytes -= image.data.length + image.heap.length;
    return image;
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
