/** Moves values between JavaScript and the stack of the Lua thread that is calling the host. */
import type { Json } from '../../model/model.ts';
import type { LuaResult, LuaValue } from '../../sdk/lua.ts';
import type { Machine } from './machine.ts';

export const REGISTRY = -1_001_000;
/** Where the registry holds the metatable that marks a table as a JSON array. */
export const ARRAY_METATABLE = 1;

const TYPE_NAMES = ['nil', 'boolean', 'userdata', 'number', 'string', 'table', 'function', 'userdata', 'thread'];
const [NIL, BOOLEAN, LIGHT_USERDATA, NUMBER, STRING, TABLE] = [0, 1, 2, 3, 4, 5];
const SCRATCH_BYTES = 16_384;
const STEPS_PER_VALUE = 20;
const MAX_DEPTH = 200;
/** A table may hold one string many times over, so what is read can be far larger than Lua's memory. */
const MAX_READ_BYTES = 64 * 1024 * 1024;
const BYTES_PER_VALUE = 64;

/** Positions count from 1, as a Lua function's arguments do. */
export class Stack {
  /** The calling thread. */
  state = 0;
  readonly #machine: Machine;
  readonly #scratch: number;
  /** Takes steps from the running Lua, and throws once it has none. */
  readonly spend: (steps: number) => void;
  #readBytes = 0;

  constructor(machine: Machine, spend: (steps: number) => void) {
    this.#machine = machine;
    this.spend = spend;
    this.#scratch = machine.api.malloc(SCRATCH_BYTES);
  }

  get count(): number {
    return this.#machine.api.lua_gettop(this.state);
  }

  get isYieldable(): boolean {
    return this.#machine.api.lua_isyieldable(this.state) !== 0;
  }

  typeOf(at: number): string {
    return TYPE_NAMES[this.#machine.api.lua_type(this.state, at)] ?? 'nil';
  }

  isNil(at: number): boolean {
    return this.#machine.api.lua_type(this.state, at) <= NIL;
  }

  boolean(at: number): boolean {
    return this.#machine.api.lua_toboolean(this.state, at) !== 0;
  }

  number(at: number): number {
    const type = this.#machine.api.lua_type(this.state, at);
    const value = type === NUMBER ? this.#machine.api.lua_tonumberx(this.state, at, 0) : NaN;
    const number = type === STRING ? Number(this.text(at)) : value;
    if (Number.isNaN(number)) throw new Error(`a number was expected, not ${this.typeOf(at)}`);
    return number;
  }

  /** With `latin1`, each byte is a character. */
  text(at: number, encoding: 'utf8' | 'latin1' = 'utf8'): string {
    return this.#borrow(at).toString(encoding);
  }

  optionalText(at: number): string | undefined {
    return this.isNil(at) ? undefined : this.text(at);
  }

  bytes(at: number): Buffer {
    return Buffer.from(this.#borrow(at));
  }

  /** With `lenient`, what JSON cannot hold becomes null. */
  json(at: number, lenient = false): Json {
    this.#readBytes = 0;
    return this.#read(at, lenient ? new Set() : undefined, 0);
  }

  result(at: number): LuaResult {
    if (this.isNil(at)) return undefined;
    return this.typeOf(at) === 'string' ? this.bytes(at) : (this.json(at) as LuaResult);
  }

  push(value: LuaValue, depth = 0): void {
    const { api } = this.#machine;
    const { state } = this;
    this.#makeRoom(depth);
    if (typeof value === 'string' || Buffer.isBuffer(value)) this.#pushString(value);
    else if (typeof value === 'number') api.lua_pushnumber(state, value);
    else if (typeof value === 'boolean') api.lua_pushboolean(state, Number(value));
    else if (value === undefined) api.lua_pushnil(state);
    else if (value === null) api.lua_pushlightuserdata(state, 0);
    else if (Array.isArray(value)) this.#pushList(value, depth);
    else {
      api.lua_createtable(state, 0, 0);
      for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
        this.push(key, depth);
        this.push(item, depth + 1);
        api.lua_rawset(state, -3);
      }
    }
  }

  #pushList(items: readonly LuaValue[], depth: number): void {
    const { api } = this.#machine;
    const { state } = this;
    api.lua_createtable(state, items.length, 0);
    for (const [index, item] of items.entries()) {
      api.lua_pushnumber(state, index + 1);
      this.push(item, depth + 1);
      api.lua_rawset(state, -3);
    }
    if (items.length > 0) return;
    api.lua_rawgetp(state, REGISTRY, ARRAY_METATABLE);
    api.lua_setmetatable(state, -2);
  }

  #pushString(value: string | Buffer): void {
    const machine = this.#machine;
    const { api } = machine;
    const length = Buffer.byteLength(value);
    // A large one passes through a userdata, which Lua frees even if the string cannot be made.
    const isLarge = length > SCRATCH_BYTES;
    const pointer = isLarge ? api.lua_newuserdatauv(this.state, length, 0) : this.#scratch;
    if (typeof value === 'string') machine.memory.write(value, pointer, length);
    else machine.memory.set(value, pointer);
    api.lua_pushlstring(this.state, pointer, length);
    if (!isLarge) return;
    api.lua_rotate(this.state, -2, 1);
    api.lua_settop(this.state, -2);
  }

  #borrow(at: number): Buffer {
    const type = this.#machine.api.lua_type(this.state, at);
    if (type !== STRING && type !== NUMBER) throw new Error(`a string was expected, not ${this.typeOf(at)}`);
    const bytes = this.#machine.bytesAt(this.state, at);
    this.#readBytes += bytes.length;
    this.spend(bytes.length >>> 3);
    return bytes;
  }

  #makeRoom(depth: number): void {
    this.spend(STEPS_PER_VALUE);
    if (depth > MAX_DEPTH) throw new Error('the value is nested too deeply');
    if (this.#machine.api.lua_checkstack(this.state, 4) === 0) throw new Error('not enough memory');
  }

  /** `parents` is given for a lenient reading, and holds the positions of the tables around this value. */
  #read(at: number, parents: Set<number> | undefined, depth: number): Json {
    const { api } = this.#machine;
    this.#makeRoom(depth);
    if ((this.#readBytes += BYTES_PER_VALUE) > MAX_READ_BYTES) throw new Error('the value is too large');
    const type = api.lua_type(this.state, at);
    if (type === STRING) return this.text(at);
    if (type === BOOLEAN) return this.boolean(at);
    if (type <= NIL || type === LIGHT_USERDATA) return null;
    if (type === NUMBER) {
      const number = api.lua_tonumberx(this.state, at, 0);
      if (Number.isFinite(number)) return number;
    } else if (type === TABLE && ![...(parents ?? [])].some((parent) => api.lua_rawequal(this.state, parent, at))) {
      parents?.add(at);
      const table = this.#readTable(at, parents, depth);
      parents?.delete(at);
      return table;
    }
    if (parents !== undefined) return null;
    throw new Error(`cannot serialise ${type === NUMBER ? 'a number that is not finite' : `a ${this.typeOf(at)}`}`);
  }

  #readTable(at: number, parents: Set<number> | undefined, depth: number): Json {
    const { api } = this.#machine;
    const { state } = this;
    const entries: [string | number, Json][] = [];
    let lastIndex = 0;
    api.lua_pushnil(state);
    const keyAt = this.count;
    while (api.lua_next(state, at) !== 0) {
      const key = api.lua_type(state, keyAt) === NUMBER ? this.number(keyAt) : this.text(keyAt);
      lastIndex = Number.isInteger(key) && Number(key) > 0 ? Math.max(lastIndex, Number(key)) : NaN;
      entries.push([key, this.#read(keyAt + 1, parents, depth + 1)]);
      api.lua_settop(state, keyAt);
    }
    if (entries.length === 0) return this.#isMarkedAsArray(at) ? [] : {};
    // A very sparse array becomes an object, and so does a table with any other key.
    if (!(lastIndex <= Math.max(10, 2 * entries.length))) return Object.fromEntries(entries);
    const list = Array.from<Json>({ length: lastIndex }).fill(null);
    for (const [index, item] of entries) list[Number(index) - 1] = item;
    return list;
  }

  #isMarkedAsArray(at: number): boolean {
    const { api } = this.#machine;
    if (api.lua_getmetatable(this.state, at) === 0) return false;
    api.lua_rawgetp(this.state, REGISTRY, ARRAY_METATABLE);
    const isMarked = api.lua_rawequal(this.state, -1, -2) !== 0;
    api.lua_settop(this.state, -3);
    return isMarked;
  }
}
