/**
 * Rewrites a WebAssembly module so that it pays for its work from a global, `fuel`. When that runs out, it calls
 * the function that the global `onEmpty` points to, and traps if that is null.
 * Lua's own instruction hook would not do: it never fires within a C function such as a pattern match.
 */

const [TYPES, MEMORY, GLOBALS, EXPORTS, CODE] = [1, 5, 6, 7, 10];
const [LOOP, BRANCH_TABLE, F32_CONST, F64_CONST, EXTENDED] = [0x03, 0x0e, 0x43, 0x44, 0xfc];
const [GET, SET, CONST, SUBTRACT, SHIFT_RIGHT, LESS] = [0x23, 0x24, 0x41, 0x6b, 0x76, 0x48];
const [IF, NO_RESULT, CALL_INDIRECT, DROP, END] = [0x04, 0x40, 0x11, 0x1a, 0x0b];
const [MEMORY_COPY, MEMORY_FILL, LAST_CONVERSION] = [10, 11, 7];
const I32 = 0x7f;
const MUTABLE_I32 = [I32, 1, CONST, 0, END];
const HEADER_BYTES = 8;

class Cursor {
  readonly bytes: Uint8Array;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++]!;
  }

  /** A LEB128 number. It also steps over a signed one. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (!(byte >= 128)) return value;
    }
  }

  /** The bytes that follow their own count. */
  sized(): Uint8Array {
    const size = this.number();
    return this.bytes.subarray(this.at, (this.at += size));
  }
}

/**
 * For a module that imports no globals. One unit pays for a turn of any loop, or for 32 bytes copied or filled. Its
 * memory starts with `pages`, so that the host has a say in all that it takes beyond them.
 */
export function meter(module: Uint8Array, pages: number): Uint8Array {
  const sections = new Cursor(module.subarray(HEADER_BYTES));
  const parts = [module.subarray(0, HEADER_BYTES)];
  let fuel = 0;
  let handlerType = 0;
  while (!sections.isDone) {
    const id = sections.byte();
    let content = sections.sized();
    const items = new Cursor(content);
    if (id === TYPES) {
      const count = (handlerType = items.number());
      content = join(encode(count + 1), content.subarray(items.at), [0x60, 1, I32, 1, I32]);
    } else if (id === MEMORY) {
      content = join([1, 0], encode(pages));
    } else if (id === GLOBALS) {
      fuel = items.number();
      content = join(encode(fuel + 3), content.subarray(items.at), MUTABLE_I32, MUTABLE_I32, MUTABLE_I32);
    } else if (id === EXPORTS) {
      const count = items.number();
      const global = (name: string, index: number): Uint8Array => join(sized(Buffer.from(name)), [3], encode(index));
      content = join(encode(count + 2), content.subarray(items.at), global('fuel', fuel), global('onEmpty', fuel + 2));
    } else if (id === CODE) {
      const bodies = Array.from({ length: items.number() }, () =>
        sized(meterFunction(items.sized(), fuel, handlerType)),
      );
      content = join(encode(bodies.length), ...bodies);
    }
    parts.push(join([id], sized(content)));
  }
  return join(...parts);
}

function meterFunction(body: Uint8Array, fuelIndex: number, handlerType: number): Uint8Array {
  const [fuel, scratch] = [encode(fuelIndex), encode(fuelIndex + 1)];
  const payTurn = [GET, ...fuel, CONST, 1, SUBTRACT, SET, ...fuel];
  const callHandler = [CONST, 0, GET, ...encode(fuelIndex + 2), CALL_INDIRECT, ...encode(handlerType), 0, DROP];
  const stopIfEmpty = [GET, ...fuel, CONST, 0, LESS, IF, NO_RESULT, ...callHandler, END];
  // The number of bytes is on top of the stack.
  const payBytes = [SET, ...scratch, GET, ...fuel, GET, ...scratch, CONST, 5, SHIFT_RIGHT, SUBTRACT, SET, ...fuel];

  const code = new Cursor(body);
  const parts: (Uint8Array | number[])[] = [];
  let copied = 0;
  const insert = (at: number, ...added: number[][]): void => {
    parts.push(body.subarray(copied, at), ...added);
    copied = at;
  };
  skip(code, code.number() * 2);
  while (!code.isDone) {
    const start = code.at;
    const opcode = code.byte();
    if (opcode === EXTENDED) {
      const operation = code.number();
      if (operation <= LAST_CONVERSION) continue;
      if (operation !== MEMORY_COPY && operation !== MEMORY_FILL)
        throw new Error(`cannot meter operation ${operation}`);
      skip(code, operation === MEMORY_COPY ? 2 : 1);
      insert(start, payBytes, [GET, ...scratch]);
    } else if (opcode === F32_CONST || opcode === F64_CONST) {
      code.at += opcode === F32_CONST ? 4 : 8;
    } else {
      skip(code, opcode === BRANCH_TABLE ? code.number() + 1 : operandsOf(opcode));
      if (opcode === LOOP) insert(code.at, payTurn, stopIfEmpty);
    }
  }
  return join(...parts, body.subarray(copied));
}

/** How many numbers follow an opcode. One from a later version of WebAssembly is refused, never guessed at. */
function operandsOf(opcode: number): number {
  const within = (first: number, last: number): boolean => opcode >= first && opcode <= last;
  if (within(0x45, 0xc4) || [0x00, 0x01, 0x05, 0x0b, 0x0f, 0x1a, 0x1b].includes(opcode)) return 0;
  if (within(0x02, 0x04) || within(0x0c, 0x0d) || opcode === 0x10 || within(0x20, 0x24) || within(0x3f, 0x42)) return 1;
  if (opcode === 0x11 || within(0x28, 0x3e)) return 2;
  throw new Error(`cannot meter opcode ${opcode}`);
}

function skip(code: Cursor, numbers: number): void {
  for (let left = numbers; left > 0; left--) code.number();
}

function encode(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...encode(value >>> 7)];
}

function sized(bytes: Uint8Array): Uint8Array {
  return join(encode(bytes.length), bytes);
}

function join(...parts: (Uint8Array | number[])[]): Uint8Array {
  return Buffer.concat(parts.map((part) => (Array.isArray(part) ? Uint8Array.from(part) : part)));
}
