/**
 * wasmoon's build of Lua 5.4, instantiated without wasmoon's JavaScript. That would give it files and a memory that
 * grows without bound, and starts asynchronously, which validation cannot wait for. The imports and exports used here are not wasmoon's
 * public interface, so package.json pins its exact version.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { meter } from './metering.ts';

type Call = (...args: number[]) => number;

/** The functions of Lua's C API that are used, and what Emscripten adds. */
export type LuaApi = Record<
  | `lua_${'createtable' | 'pcallk' | 'pushboolean' | 'pushcclosure' | 'pushlstring' | 'pushnil' | 'pushnumber'}`
  | `lua_${'pushvalue' | 'rawset' | 'setglobal' | 'settop' | 'toboolean' | 'tolstring'}`
  | `lua_${'checkstack' | 'error' | 'getmetatable' | 'gettop' | 'isyieldable' | 'newuserdatauv' | 'next' | 'rotate'}`
  | `lua_${'pushlightuserdata' | 'rawequal' | 'rawgetp' | 'rawsetp' | 'sethook' | 'setmetatable' | 'tonumberx' | 'type'}`
  | `luaL_${'loadbufferx' | 'loadstring' | 'newstate'}`
  | `luaopen_${'base' | 'coroutine' | 'debug' | 'math' | 'string' | 'table' | 'utf8'}`
  | 'malloc'
  | 'free',
  Call
>;

interface Exports
  extends LuaApi, Record<'setThrew' | 'stackRestore' | 'stackSave' | `emscripten_stack_${'init' | 'get_end'}`, Call> {
  __wasm_call_ctors: Call;
  __indirect_function_table: {
    get(index: number): Call;
    set(index: number, call: Call): void;
    grow(by: number): number;
  };
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  fuel: { value: number };
  onEmpty: { value: number };
}

/** Node's type declarations leave this global out. */
declare const WebAssembly: {
  Module: { new (bytes: Uint8Array): object; imports(module: object): { module: string; name: string }[] };
  Instance: new (module: object, imports: object) => { exports: object };
};

/** A module that exports, as `f`, the `(i32) -> i32` function that it imports as `e.f`: a table takes no other sort. */
const ADAPTER = Buffer.from('0061736d0100000001060160017f017f02070101650166000007050101660000', 'hex');
/** The same for an `(i32, i32) -> ()` function, which is what a hook is. */
const HOOK_ADAPTER = Buffer.from('0061736d0100000001060160027f7f0002070101650166000007050101660000', 'hex');
/** How Emscripten's `longjmp`, and so a Lua error, travels up to its `pcall`. */
export const LONG_JUMP = Symbol('long jump');
/** The price of passing through JavaScript, which the metering does not see. */
const CROSSING_FUEL = 500;
const PAGE_BYTES = 65_536;
export const INITIAL_BYTES = 2 * 1024 * 1024;
const GROWTH_BYTES = 1024 * 1024;

let modules: { lua: object; adapter: object; hookAdapter: object } | undefined;

/** All that a machine remembers between calls: its static data, and the part of its heap that was ever used. */
export interface Image {
  readonly data: Buffer;
  readonly heap: Buffer;
}

/** One instance. After anything has been thrown through it, it must be dropped or given an image to `restore`. */
export class Machine {
  readonly api: LuaApi;
  readonly #exports: Exports;
  readonly #mayGrowTo: (bytes: number) => boolean;
  #memory: Buffer;
  /** Where C writes a length. */
  readonly #lengthAt: number;
  /** The memory holds static data, then the C stack, which grows down from the start of the heap. */
  readonly #dataEnd: number;
  readonly #heapStart: number;
  /** Where `sbrk` keeps the end of the heap. */
  readonly #heapEndAt: number;

  constructor(fuel: number, mayGrowTo: (bytes: number) => boolean) {
    this.#mayGrowTo = mayGrowTo;
    modules ??= {
      lua: new WebAssembly.Module(
        meter(
          readFileSync(createRequire(import.meta.url).resolve('wasmoon/dist/glue.wasm')),
          INITIAL_BYTES / PAGE_BYTES,
        ),
      ),
      adapter: new WebAssembly.Module(ADAPTER),
      hookAdapter: new WebAssembly.Module(HOOK_ADAPTER),
    };
    const imports: Record<string, Record<string, Call>> = {};
    const provided = this.#hostFunctions();
    for (const { module, name } of WebAssembly.Module.imports(modules.lua)) {
      (imports[module] ??= {})[name] = provided[name] ?? (() => fail(`Lua may not call ${name}`));
    }
    this.api = this.#exports = new WebAssembly.Instance(modules.lua, imports).exports as Exports;
    this.#memory = Buffer.from(this.#exports.memory.buffer);
    this.fuel = fuel;
    this.#exports.emscripten_stack_init();
    this.#dataEnd = this.#exports.emscripten_stack_get_end();
    this.#heapStart = this.#exports.stackSave();
    // The build does not export it. While the heap is empty, it is the one word that holds the heap's start.
    this.#heapEndAt = 4 * new Uint32Array(this.#memory.buffer, 0, this.#dataEnd / 4).indexOf(this.#heapStart);
    if (this.#heapEndAt < 0) fail('this build of Lua has an unknown memory layout');
    this.#exports.__wasm_call_ctors();
    this.#lengthAt = this.api.malloc(4);
  }

  get fuel(): number {
    return this.#exports.fuel.value;
  }

  set fuel(units: number) {
    this.#exports.fuel.value = units;
  }

  /** Valid until the next call into the machine, which may grow it. */
  get memory(): Buffer {
    return this.#memory;
  }

  get heapBytes(): number {
    return this.#memory.readUInt32LE(this.#heapEndAt) - this.#heapStart;
  }

  /** Call it between calls. It writes into the buffers of `outdated` where they fit. */
  save(outdated?: Image): Image {
    const { heapBytes } = this;
    const data = outdated?.data ?? Buffer.allocUnsafeSlow(this.#dataEnd);
    const heap = outdated?.heap.length === heapBytes ? outdated.heap : Buffer.allocUnsafeSlow(heapBytes);
    this.#memory.copy(data);
    this.#memory.copy(heap, 0, this.#heapStart);
    return { data, heap };
  }

  restore({ data, heap }: Image): void {
    this.#memory.set(data);
    this.#memory.set(heap, this.#heapStart);
    this.#exports.stackRestore(this.#heapStart);
  }

  /** A pointer by which C can call `call`. */
  pointerTo(call: (state: number) => number): number {
    return this.#addToTable(modules!.adapter, (state) => ((this.fuel -= CROSSING_FUEL), call(state)));
  }

  /** A pointer for `lua_sethook`. */
  pointerToHook(hook: (state: number) => number): number {
    return this.#addToTable(modules!.hookAdapter, hook);
  }

  /** Calls `handler` in place of trapping when the fuel runs out. It must add fuel or throw. */
  onEmpty(handler: () => void): void {
    this.#exports.onEmpty.value = this.pointerTo(() => (handler(), 0));
  }

  /** Lends `use` a copy of `text` in the machine's memory, with a zero after it. */
  withText<Result>(text: string, use: (pointer: number, length: number) => Result): Result {
    const length = Buffer.byteLength(text);
    const pointer = this.api.malloc(length + 1) || fail('not enough memory');
    this.fuel -= length >>> 5;
    this.#memory.write(text, pointer);
    this.#memory[pointer + length] = 0;
    const result = use(pointer, length);
    this.api.free(pointer);
    return result;
  }

  /** The start of the string on a Lua stack; empty for a value of another type. */
  textAt(state: number, index: number, maxBytes: number): string {
    return this.bytesAt(state, index).toString('utf8', 0, maxBytes);
  }

  /** The same as bytes, which are valid until the next call into the machine. */
  bytesAt(state: number, index: number): Buffer {
    const pointer = this.api.lua_tolstring(state, index, this.#lengthAt);
    return this.#memory.subarray(pointer, pointer + this.#memory.readUInt32LE(this.#lengthAt));
  }

  #addToTable(adapter: object, f: Call): number {
    const table = this.#exports.__indirect_function_table;
    const pointer = table.grow(1);
    table.set(pointer, (new WebAssembly.Instance(adapter, { e: { f } }).exports as { f: Call }).f);
    return pointer;
  }

  #grow(wanted: number): boolean {
    const bytes = Math.ceil(wanted / GROWTH_BYTES) * GROWTH_BYTES;
    if (!this.#mayGrowTo(bytes)) return false;
    this.#exports.memory.grow((bytes - this.#memory.length) / PAGE_BYTES);
    this.#memory = Buffer.from(this.#exports.memory.buffer);
    return true;
  }

  #hostFunctions(): Partial<Record<string, Call>> {
    return {
      // Lua asks for the time only to seed its hashes and its random numbers.
      emscripten_date_now: () => Date.now(),
      _emscripten_get_now_is_monotonic: () => 1,
      // The C library reads the environment as it starts, and finds it empty.
      environ_sizes_get: (countAt, sizeAt) => {
        for (const at of [countAt, sizeAt]) this.#memory.writeUInt32LE(0, at);
        return 0;
      },
      environ_get: () => 0,
      emscripten_resize_heap: (wanted) => Number(this.#grow(wanted >>> 0)),
      _emscripten_throw_longjmp: () => {
        this.fuel -= CROSSING_FUEL;
        throw LONG_JUMP;
      },
      invoke_vii: (pointer, first, second) => {
        const exports = this.#exports;
        const stack = exports.stackSave();
        this.fuel -= CROSSING_FUEL / 10;
        try {
          return exports.__indirect_function_table.get(pointer)(first, second);
        } catch (error) {
          // Anything else, such as the trap for spent fuel, passes every pcall.
          if (error !== LONG_JUMP) throw error;
          exports.stackRestore(stack);
          return exports.setThrew(1, 0);
        }
      },
    };
  }
}

function fail(reason: string): never {
  throw new Error(reason);
}
