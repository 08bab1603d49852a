import { createRequire } from 'node:module';
import type { RE2JS } from 're2js';
import { ConfigError, messageOf } from '../../model/error.ts';
import { countStateCache } from './state-caches.ts';
import type { Anchor, Engine, ParsedRegex, RegexNode } from './syntax.ts';

const ANCHOR_SOURCES: Record<Anchor, string> = {
  start: '\\A',
  end: '\\z',
  finalNewline: '\\z',
  lineStart: '(?m:^)',
  lineEnd: '(?m:$)',
  boundary: '\\b',
  notBoundary: '\\B',
};

let re2: typeof RE2JS | undefined;

export function compileRe2(source: string): RE2JS {
  re2 ??= (createRequire(import.meta.url)('re2js') as { RE2JS: typeof RE2JS }).RE2JS;
  try {
    return re2.compile(source);
  } catch (error) {
    throw new ConfigError(messageOf(error).replace('error parsing regexp: ', ''));
  }
}

/**
 * A pattern as RE2 runs it. PCRE's `$` also matches before a final newline, which RE2 cannot say. For such a text, `$`
 * consumes the newline in a group of its own, and `find` gives the newline back.
 */
class Program {
  readonly #source: string;
  #compiled: RE2JS | undefined;
  readonly #drop = (): void => void (this.#compiled = undefined);
  /** RE2's number for each of the pattern's groups. */
  readonly #groups = [0];
  readonly #newlineGroups: number[] = [];
  readonly #takesNewline: boolean;

  constructor(root: RegexNode, takesNewline: boolean) {
    this.#takesNewline = takesNewline;
    this.#source = this.#write(root);
    this.#compiled = compileRe2(this.#source);
  }

  get #re2(): RE2JS {
    return (this.#compiled ??= compileRe2(this.#source));
  }

  /** Unlike `find`, this runs RE2's automaton, which caches states. */
  test(text: string): boolean {
    const matches = this.#re2.test(text);
    countStateCache(this.#re2, this.#drop);
    return matches;
  }

  find(text: string, from: number): number[] | undefined {
    const matcher = this.#re2.matcher(text);
    if (!matcher.find(from)) return undefined;
    const limit = text.length - (this.#newlineGroups.some((group) => matcher.start(group) !== -1) ? 1 : 0);
    const spans: number[] = [];
    for (const group of this.#groups) {
      spans.push(Math.min(matcher.start(group), limit), Math.min(matcher.end(group), limit));
    }
    return spans;
  }

  #write(node: RegexNode): string {
    const nextGroup = this.#groups.length + this.#newlineGroups.length;
    switch (node.type) {
      case 'character':
        return node.source;
      case 'anchor':
        if (node.anchor !== 'finalNewline' || !this.#takesNewline) return ANCHOR_SOURCES[node.anchor];
        this.#newlineGroups.push(nextGroup);
        return '(\\n)?\\z';
      case 'sequence':
        return node.items.map((item) => this.#write(item)).join('');
      case 'choice':
        return `(?:${node.items.map((item) => this.#write(item)).join('|')})`;
      case 'capture':
        this.#groups.push(nextGroup);
        return `(${this.#write(node.body)})`;
      case 'repeat':
        return `(?:${this.#write(node.body)}){${node.min},${node.max === Infinity ? '' : node.max}}${node.lazy ? '?' : ''}`;
      default:
        throw new Error(`RE2 cannot run a node of type ${node.type}`);
    }
  }
}

export class LinearEngine implements Engine {
  readonly #root: RegexNode;
  readonly #program: Program;
  #newlineProgram: Program | undefined;

  constructor({ root }: ParsedRegex) {
    this.#root = root;
    this.#program = new Program(root, false);
  }

  test(text: string): boolean {
    return this.#programFor(text).test(text);
  }

  find(text: string, from: number): number[] | undefined {
    return this.#programFor(text).find(text, from);
  }

  #programFor(text: string): Program {
    return text.endsWith('\n') ? (this.#newlineProgram ??= new Program(this.#root, true)) : this.#program;
  }
}
