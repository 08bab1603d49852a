/**
 * V8's own engine is many times faster and smaller than RE2 in JavaScript, but it backtracks. This one hands V8 only the
 * patterns and texts on which backtracking is sure to stay cheap, as with `^/shop(/|$)(.*)` on a path.
 */
import { LRUCache } from 'lru-cache';
import { compileRe2, LinearEngine } from './linear.ts';
import { sizeOf } from './size.ts';
import type { Anchor, Engine, ParsedRegex, RegexNode } from './syntax.ts';

/** How many times V8 may read the text over, at worst. */
const MAX_PASSES = 256;
const MAX_SIZE = 500;
/** Each search first reads the whole text, which a global replacement in a long one could not afford. */
const MAX_TEXT_LENGTH = 2048;
/** The two engines fold case and count characters alike only within ASCII. */
const NOT_ASCII = /[^\x00-\x7f]/;
const FOLDED_LETTER = /^\(\?i:\\x\{([4-7][\da-f])\}\)$/;

const ANCHORS: Record<Anchor, string> = {
  start: '^',
  end: '$',
  finalNewline: '(?=\\n?$)',
  lineStart: '(?<![^\\n])',
  lineEnd: '(?![^\\n])',
  boundary: '\\b',
  notBoundary: '\\B',
};

/** On a text of n characters, a part of a pattern can match in at most `ways * (n + 1) ** loops` ways. */
interface Translation {
  source: string;
  ways: number;
  loops: number;
  mayBeEmpty: boolean;
}

/** RE2 says which characters a class has, so that the two engines cannot disagree. */
const asciiClasses = new LRUCache<string, string>({
  max: 512,
  memoMethod(source) {
    const set = compileRe2(source);
    const codes = Array.from({ length: 128 }, (_, code) => code).filter((code) => set.test(String.fromCharCode(code)));
    const ranges = codes.map((code, index) => {
      const follows = codes[index - 1] === code - 1;
      if (follows && codes[index + 1] === code + 1) return '';
      return (follows ? '-' : '') + escapeCode(code);
    });
    return `[${ranges.join('')}]`;
  },
});

function escapeCode(code: number): string {
  return `\\x${code.toString(16).padStart(2, '0')}`;
}

function characterSource(source: string, literal: string | undefined): string {
  if (literal !== undefined && !NOT_ASCII.test(literal)) return escapeCode(literal.charCodeAt(0));
  if (source === '.') return '[^\\n]';
  const hex = FOLDED_LETTER.exec(source)?.[1];
  if (hex === undefined) return asciiClasses.memo(source);
  const letter = String.fromCharCode(parseInt(hex, 16));
  return `[${letter.toLowerCase()}${letter.toUpperCase()}]`;
}

/** Undefined for what V8 would match differently, or in a time that is hard to bound. */
function translate(node: RegexNode): Translation | undefined {
  switch (node.type) {
    case 'character':
      return { source: characterSource(node.source, node.literal), ways: 1, loops: 0, mayBeEmpty: false };
    case 'anchor':
      return { source: ANCHORS[node.anchor], ways: 1, loops: 0, mayBeEmpty: true };
    case 'sequence':
    case 'choice': {
      const parts = node.items.map(translate);
      if (!parts.every((part) => part !== undefined)) return undefined;
      return node.type === 'sequence' ? sequenceOf(parts) : choiceOf(parts);
    }
    case 'capture': {
      const body = translate(node.body);
      return body && { ...body, source: `(${body.source})` };
    }
    case 'repeat':
      return repeatOf(node);
    default:
      return undefined;
  }
}

function sequenceOf(parts: Translation[]): Translation {
  return {
    source: parts.map(({ source }) => source).join(''),
    ways: parts.reduce((product, { ways }) => product * ways, 1),
    loops: parts.reduce((sum, { loops }) => sum + loops, 0),
    mayBeEmpty: parts.every(({ mayBeEmpty }) => mayBeEmpty),
  };
}

function choiceOf(parts: Translation[]): Translation {
  return {
    source: `(?:${parts.map(({ source }) => source).join('|')})`,
    ways: parts.reduce((sum, { ways }) => sum + ways, 0),
    loops: Math.max(...parts.map(({ loops }) => loops)),
    mayBeEmpty: parts.some(({ mayBeEmpty }) => mayBeEmpty),
  };
}

function repeatOf({ body: node, min, max, lazy }: Extract<RegexNode, { type: 'repeat' }>): Translation | undefined {
  const body = translate(node);
  // JavaScript drops a turn that matches nothing, and forgets the groups of earlier turns. PCRE does neither.
  if (body === undefined || body.mayBeEmpty || (max !== 1 && node.type !== 'character')) return undefined;
  return {
    source: `(?:${body.source}){${min},${max === Infinity ? '' : max}}${lazy ? '?' : ''}`,
    ways: max === Infinity ? 1 : body.ways + max - min,
    loops: max === Infinity ? 1 : body.loops,
    mayBeEmpty: min === 0,
  };
}

function isAnchored(node: RegexNode | undefined): boolean {
  if (node?.type === 'sequence') return isAnchored(node.items[0]);
  return node?.type === 'anchor' && node.anchor === 'start';
}

/** `parseAgain` spares each pattern its syntax tree, which only a text that V8 is not trusted with needs. */
export function nativeEngine(root: RegexNode, parseAgain: () => ParsedRegex): Engine | undefined {
  const translation = sizeOf(root) <= MAX_SIZE ? translate(root) : undefined;
  if (translation === undefined || translation.ways > MAX_PASSES) return undefined;
  // A search that is not anchored starts over at each character, as one more loop would.
  const loops = translation.loops + (isAnchored(root) ? 0 : 1);
  const maxLength = loops <= 1 ? Infinity : (MAX_PASSES / translation.ways) ** (1 / (loops - 1)) - 1;
  return new NativeEngine(new RegExp(translation.source, 'dg'), Math.min(maxLength, MAX_TEXT_LENGTH), parseAgain);
}

class NativeEngine implements Engine {
  readonly #regExp: RegExp;
  readonly #maxLength: number;
  readonly #parseAgain: () => ParsedRegex;
  #linear: LinearEngine | undefined;

  constructor(regExp: RegExp, maxLength: number, parseAgain: () => ParsedRegex) {
    this.#regExp = regExp;
    this.#maxLength = maxLength;
    this.#parseAgain = parseAgain;
  }

  test(text: string): boolean {
    this.#regExp.lastIndex = 0;
    return (this.#linearFor(text) ?? this.#regExp).test(text);
  }

  find(text: string, from: number): number[] | undefined {
    const linear = this.#linearFor(text);
    if (linear !== undefined) return linear.find(text, from);
    this.#regExp.lastIndex = from;
    const groups = this.#regExp.exec(text)?.indices;
    if (groups === undefined) return undefined;
    const spans: number[] = [];
    for (const group of groups) spans.push(group?.[0] ?? -1, group?.[1] ?? -1);
    return spans;
  }

  #linearFor(text: string): LinearEngine | undefined {
    if (text.length <= this.#maxLength && !NOT_ASCII.test(text)) return undefined;
    return (this.#linear ??= new LinearEngine(this.#parseAgain()));
  }
}
