// The dynamic table is not used, so no response's size depends on another's secrets. Strings hold a byte per character.
import { isHopByHop, trimmed } from '../../http1/fields.ts';
import type { HeaderList } from '../../message/headers.ts';
import { STATIC_TABLE } from './static-table.ts';

/** Opens a block to say that the dynamic table is empty, which a peer that has lowered its size waits to hear. */
export const EMPTY_TABLE = '\x20';

const KNOWN_NAMES = new Map(STATIC_TABLE.map(([name], index) => [name, encodeInteger(index + 1, 0x0f)]));
const KNOWN_STATUSES = new Map(
  STATIC_TABLE.flatMap(([name, value], index) =>
    name === ':status' ? [[Number(value), String.fromCharCode(0x80 | (index + 1))] as const] : [],
  ),
);

function encodeInteger(value: number, mask: number): string {
  if (value < mask) return String.fromCharCode(value);
  let text = String.fromCharCode(mask);
  for (value -= mask; value >= 0x80; value >>= 7) text += String.fromCharCode(0x80 | (value & 0x7f));
  return text + String.fromCharCode(value);
}

export function encodeField(key: string, value: string): string {
  const name = KNOWN_NAMES.get(key) ?? '\0' + encodeInteger(key.length, 0x7f) + key;
  return name + encodeInteger(value.length, 0x7f) + value;
}

export function encodeStatus(status: number): string {
  return KNOWN_STATUSES.get(status) ?? encodeField(':status', String(status));
}

/** The end-to-end headers. */
export function encodeFields({ fields }: HeaderList): string {
  let block = '';
  for (let index = 0; index < fields.length; index += 3) {
    const key = fields[index + 1]!;
    const value = fields[index + 2]!;
    if (key !== 'host' && !isHopByHop(key)) block += encodeField(key, trimmed(value, 0, value.length));
  }
  return block;
}
