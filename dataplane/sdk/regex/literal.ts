import type { Engine, RegexNode } from './syntax.ts';

/** An engine of plain string searches, if the pattern is only text, with or without `^` and `$`. */
export function literalEngine(root: RegexNode): Engine | undefined {
  if (root.type !== 'sequence') return undefined;
  const first = root.items[0];
  const last = root.items.at(-1);
  const atStart = first?.type === 'anchor' && first.anchor === 'start';
  const atEnd = last?.type === 'anchor' && last.anchor === 'finalNewline';
  const characters: string[] = [];
  for (const item of root.items.slice(atStart ? 1 : 0, atEnd ? -1 : undefined)) {
    if (item.type !== 'character' || item.literal === undefined) return undefined;
    characters.push(item.literal);
  }
  return new LiteralEngine(characters.join(''), atStart, atEnd);
}

class LiteralEngine implements Engine {
  readonly #literal: string;
  readonly #atStart: boolean;
  readonly #atEnd: boolean;

  constructor(literal: string, atStart: boolean, atEnd: boolean) {
    this.#literal = literal;
    this.#atStart = atStart;
    this.#atEnd = atEnd;
  }

  test(text: string): boolean {
    return this.#indexIn(text, 0) !== -1;
  }

  find(text: string, from: number): number[] | undefined {
    const index = this.#indexIn(text, from);
    return index === -1 ? undefined : [index, index + this.#literal.length];
  }

  #indexIn(text: string, from: number): number {
    if (!this.#atEnd) {
      if (!this.#atStart) return text.indexOf(this.#literal, from);
      return this.#fits(text, 0, from) ? 0 : -1;
    }
    const index = text.length - this.#literal.length;
    if (text.endsWith('\n') && this.#fits(text, index - 1, from)) return index - 1;
    return this.#fits(text, index, from) ? index : -1;
  }

  #fits(text: string, index: number, from: number): boolean {
    return index >= from && (index === 0 || !this.#atStart) && text.startsWith(this.#literal, index);
  }
}
