import type { ValueType } from './flags.ts';

/** Control characters, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

export const outputFormat: ValueType<'text' | 'json'> = {
  placeholder: 'text|json',
  parse(given) {
    if (given === 'text' || given === 'json') return given;
    throw new Error(`expected text or json, not ${JSON.stringify(given)}`);
  },
};

/** Escapes what would let a user's text forge a line or drive the terminal. */
export function printable(text: string): string {
  return text.replace(UNSAFE, encodeURIComponent);
}

export function writeLines(stream: NodeJS.WriteStream, lines: string[]): void {
  if (lines.length > 0) stream.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** Prints a command's result, and waits until it is taken, however slow the reader. */
export async function printResult(format: 'text' | 'json', result: object, asText: () => string[]): Promise<void> {
  const lines =
    format === 'text' ? asText().map(printable) : JSON.stringify(result, null, 2).split('\n').map(escapeInJson);
  // A reader that has gone away, such as `head`, is no failure.
  process.stdout.on('error', () => {});
  await new Promise((resolve) => process.stdout.write(`${lines.join('\n')}\n`, resolve));
}

function escapeInJson(line: string): string {
  return line.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
