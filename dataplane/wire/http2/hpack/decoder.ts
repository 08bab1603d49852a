import { COMPRESSION_ERROR, ConnectionError } from '../errors.ts';
import { Field, fieldName } from './field.ts';
import { decodeHuffman } from './huffman.ts';
import { DEFAULT_TABLE_BYTES, STATIC_TABLE } from './static-table.ts';

const STATIC_FIELDS = STATIC_TABLE.map(([name, value]) => new Field(fieldName(name), value));
const MAX_INTEGER_SHIFT = 21;

function malformed(reason: string): ConnectionError {
  return new ConnectionError(COMPRESSION_ERROR, reason);
}

/** Decodes the header blocks of one connection. It must see every one, even those of refused requests. */
export class HpackDecoder {
  /** The dynamic table, newest last. */
  readonly #table: Field[] = [];
  #tableBytes = 0;
  #capacity = DEFAULT_TABLE_BYTES;
  #offset = 0;

  /** A repeated field is the same object again, so a block that expands hugely costs no more than its own length. */
  decode(bytes: Buffer, start: number, end: number): Field[] {
    const fields: Field[] = [];
    this.#offset = start;
    while (this.#offset < end) {
      const first = bytes[this.#offset]!;
      if (first & 0x80) fields.push(this.#fieldAt(this.#integer(bytes, end, 0x7f)));
      else if (first & 0x40) fields.push(this.#remember(this.#literal(bytes, end, 0x3f)));
      else if (!(first & 0x20)) fields.push(this.#literal(bytes, end, 0x0f));
      else if (fields.length === 0) this.#resize(this.#integer(bytes, end, 0x1f));
      else throw malformed('the table is resized after a header');
    }
    return fields;
  }

  #fieldAt(index: number): Field {
    const table = this.#table;
    const place = index - STATIC_FIELDS.length;
    if (index === 0 || place > table.length) throw malformed(`the header table has no entry ${index}`);
    return place > 0 ? table[table.length - place]! : STATIC_FIELDS[index - 1]!;
  }

  #literal(bytes: Buffer, end: number, mask: number): Field {
    const index = this.#integer(bytes, end, mask);
    const name = index === 0 ? fieldName(this.#string(bytes, end)) : this.#fieldAt(index).name;
    return new Field(name, this.#string(bytes, end));
  }

  #string(bytes: Buffer, end: number): string {
    const first = this.#offset;
    const length = this.#integer(bytes, end, 0x7f);
    const start = this.#offset;
    this.#offset += length;
    if (this.#offset > end) throw malformed('a header block ends within a string');
    if (bytes[first]! & 0x80) return decodeHuffman(bytes, start, this.#offset);
    return bytes.toString('latin1', start, this.#offset);
  }

  #integer(bytes: Buffer, end: number, mask: number): number {
    let value = this.#byte(bytes, end) & mask;
    if (value < mask) return value;
    for (let shift = 0; shift <= MAX_INTEGER_SHIFT; shift += 7) {
      const byte = this.#byte(bytes, end);
      value += (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw malformed('a number in a header block is too large');
  }

  #byte(bytes: Buffer, end: number): number {
    if (this.#offset >= end) throw malformed('a header block ends within a header');
    return bytes[this.#offset++]!;
  }

  #remember(field: Field): Field {
    this.#table.push(field);
    this.#tableBytes += field.size;
    this.#evict();
    return field;
  }

  #resize(capacity: number): void {
    if (capacity > DEFAULT_TABLE_BYTES) throw malformed(`the header table may not pass ${DEFAULT_TABLE_BYTES} bytes`);
    this.#capacity = capacity;
    this.#evict();
  }

  #evict(): void {
    while (this.#tableBytes > this.#capacity) this.#tableBytes -= this.#table.shift()!.size;
  }
}
