import { trimmed } from '../../http1/fields.ts';
import { headerKey } from '../../message/headers.ts';

const CONTROL_CHARACTER = /[^\t\x20-\x7e\x80-\xff]/;
const ENTRY_OVERHEAD_BYTES = 32;

/** A header name. A pseudo-header's is not checked here. */
export interface FieldName {
  readonly text: string;
  readonly kind: 'pseudo' | 'regular' | 'invalid';
}

export function fieldName(text: string): FieldName {
  if (text.startsWith(':')) return { text, kind: 'pseudo' };
  const key = headerKey(text);
  return key === text ? { text: key, kind: 'regular' } : { text, kind: 'invalid' };
}

/** A decoded header. It is checked once, however many requests refer to it in the table. */
export class Field {
  readonly name: FieldName;
  readonly value: string;
  /** As the table counts it. */
  readonly size: number;
  readonly hasControlCharacter: boolean;

  constructor(name: FieldName, value: string) {
    this.name = name;
    this.value = name.kind === 'pseudo' ? value : trimmed(value, 0, value.length);
    this.size = name.text.length + value.length + ENTRY_OVERHEAD_BYTES;
    this.hasControlCharacter = CONTROL_CHARACTER.test(value);
  }
}
