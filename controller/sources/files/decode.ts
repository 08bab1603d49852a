import { ContentError } from './diagnostic.ts';

/** A file's text with `\n` line ends and no byte-order marks. A legacy code page is refused, not guessed. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\uFFFD')).split('\n').length;
    throw new ContentError(`this is not valid ${encoding.toUpperCase()}; save the file as UTF-8`, line);
  }
  // Files joined with `cat` have a mark at the start of each part.
  return text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '');
}

/** By the mark, or else by the zero byte of a first character that is ASCII (YAML 1.2, section 5.2). */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) {
    throw new ContentError('this is UTF-32 or not text; save the file as UTF-8');
  }
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return 'utf-8';
}
