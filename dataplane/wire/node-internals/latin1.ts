/**
 * `toString` and `write` spend longer on choosing the encoding than on a short text. The methods that they end up
 * calling are on every Buffer, but are not documented, so there is a fallback.
 */
interface Latin1Methods {
  latin1Slice(start: number, end: number): string;
  latin1Write(text: string, offset: number, length: number): number;
}

const { latin1Slice, latin1Write } = Buffer.prototype as Partial<Latin1Methods>;

/** A character for each byte. The text is a copy, and shares nothing with `bytes`. */
export function readLatin1(bytes: Buffer, start: number, end: number): string {
  return latin1Slice === undefined ? bytes.toString('latin1', start, end) : latin1Slice.call(bytes, start, end);
}

/** `bytes` must have room for all of `text`. */
export function writeLatin1(bytes: Buffer, offset: number, text: string): void {
  if (latin1Write === undefined) bytes.write(text, offset, text.length, 'latin1');
  else latin1Write.call(bytes, text, offset, text.length);
}
