import { ConfigError } from '../../model/error.ts';

export type Anchor = 'start' | 'end' | 'finalNewline' | 'lineStart' | 'lineEnd' | 'boundary' | 'notBoundary';

export type RegexNode =
  /** One character. `source` is in RE2's syntax; `literal` is set when only that character matches. */
  | { type: 'character'; source: string; literal?: string }
  | { type: 'anchor'; anchor: Anchor }
  | { type: 'sequence' | 'choice'; items: RegexNode[] }
  | { type: 'capture'; group: number; body: RegexNode }
  | { type: 'repeat'; min: number; max: number; lazy: boolean; body: RegexNode }
  | { type: 'atomic'; body: RegexNode }
  | { type: 'look'; behind: boolean; negated: boolean; body: RegexNode }
  | { type: 'reference'; group: number | string; ignoreCase: boolean };

export interface ParsedRegex {
  root: RegexNode;
  groupCount: number;
  groupNames: Map<string, number>;
  /** It uses something that no linear-time engine has. */
  backtracks: boolean;
}

export interface Engine {
  test(text: string): boolean;
  /** Start and end of the first match at or after `from`, then of each group; -1 for a group that took no part. */
  find(text: string, from: number): number[] | undefined;
}

const MAX_DEPTH = 64;
const MAX_REPEAT = 1000;
const ESCAPED_ANCHORS: Partial<Record<string, Anchor>> = {
  A: 'start',
  z: 'end',
  Z: 'finalNewline',
  b: 'boundary',
  B: 'notBoundary',
};
const ESCAPED_CODES: Partial<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, f: 12, r: 13, e: 27 };
/** As they are written between RE2's brackets. */
const ESCAPED_SETS: Partial<Record<string, string>> = {
  d: '\\d',
  D: '\\D',
  w: '\\w',
  W: '\\W',
  s: '[:space:]',
  S: '[:^space:]',
  h: '[:blank:]',
  H: '[:^blank:]',
  v: '\\n\\v\\f\\r',
  V: '\\x00-\\t\\x0e-\\x{10ffff}',
};

/** Reads PCRE's syntax. `flags` holds any of the letters `imsx`. */
export function parseRegex(pattern: string, flags: string): ParsedRegex {
  return new Parser(pattern, flags).parse();
}

class Parser {
  readonly #pattern: string;
  readonly #groupNames = new Map<string, number>();
  #flags: string;
  #position = 0;
  #depth = 0;
  #groupCount = 0;
  #backtracks = false;

  constructor(pattern: string, flags: string) {
    this.#pattern = pattern;
    this.#flags = flags;
  }

  parse(): ParsedRegex {
    const root = this.#choice();
    if (this.#position < this.#pattern.length) this.#fail('unmatched )');
    return { root, groupCount: this.#groupCount, groupNames: this.#groupNames, backtracks: this.#backtracks };
  }

  #choice(): RegexNode {
    const items = [this.#sequence()];
    while (this.#take(/\|/y)) items.push(this.#sequence());
    return items.length === 1 ? items[0]! : { type: 'choice', items };
  }

  #sequence(): RegexNode {
    const items: RegexNode[] = [];
    let repeatable = false;
    for (;;) {
      if (this.#take(/\(\?#[^)]*\)|\\E/y) || (this.#flags.includes('x') && this.#take(/\s+|#.*/y))) continue;
      const next = this.#pattern[this.#position];
      if (next === undefined || next === '|' || next === ')') return { type: 'sequence', items };
      let found: RegExpExecArray | null;
      if ((found = this.#take(/(?:([*+?])|\{(\d+)(,(\d*))?\})([?+]?)/y))) {
        if (!repeatable) this.#fail(`nothing to repeat before ${found[0]}`);
        items.push(this.#repeat(items.pop()!, found));
        repeatable = false;
      } else if ((found = this.#take(/\(\?([imsx]*)(?:-([imsx]*))?\)/y))) {
        this.#changeFlags(found);
        repeatable = false;
      } else if ((found = this.#take(/\\Q(.*?)(?:\\E|$)/sy))) {
        for (const character of found[1]!) items.push(this.#literal(character.codePointAt(0)!));
        repeatable ||= found[1] !== '';
      } else {
        items.push(this.#atom());
        repeatable = true;
      }
    }
  }

  #repeat(body: RegexNode, [, sign, least, comma, most, mode]: RegExpExecArray): RegexNode {
    let min = sign === '+' ? 1 : 0;
    let max = sign === '?' ? 1 : Infinity;
    if (least !== undefined) {
      min = Number(least);
      if (most !== '') max = comma === undefined ? min : Number(most);
      if (min > max) this.#fail('the bounds of a repeat are out of order');
      if ((most ? max : min) > MAX_REPEAT) this.#fail(`a repeat count is over ${MAX_REPEAT}`);
    }
    const repeat: RegexNode = { type: 'repeat', min, max, lazy: mode === '?', body };
    return mode === '+' ? this.#backtracking({ type: 'atomic', body: repeat }) : repeat;
  }

  #atom(): RegexNode {
    const multiline = this.#flags.includes('m');
    if (this.#take(/\^/y)) return { type: 'anchor', anchor: multiline ? 'lineStart' : 'start' };
    if (this.#take(/\$/y)) return { type: 'anchor', anchor: multiline ? 'lineEnd' : 'finalNewline' };
    if (this.#take(/\./y)) return { type: 'character', source: this.#flags.includes('s') ? '(?s:.)' : '.' };
    if (this.#take(/\\N/y)) return { type: 'character', source: '.' };
    if (this.#take(/\\R/y)) return parseRegex('\\r\\n|\\v', '').root;
    if (this.#take(/\[/y)) return this.#bracket();

    const anchor = this.#take(/\\([AzZbB])/y);
    if (anchor) return { type: 'anchor', anchor: ESCAPED_ANCHORS[anchor[1]!]! };
    const reference = this.#take(/\\g?([1-9]\d?)|\\[gk]\{(\w+)\}|\\k[<'](\w+)[>']|\(\?P=(\w+)\)/y);
    if (reference) {
      const name = reference.slice(1).join('');
      const group = /^\d+$/.test(name) ? Number(name) : name;
      return this.#backtracking({ type: 'reference', group, ignoreCase: this.#flags.includes('i') });
    }
    if (this.#take(/\(/y)) return this.#group();
    const member = this.#member();
    return typeof member === 'number' ? this.#literal(member) : this.#set(`[${member}]`);
  }

  #group(): RegexNode {
    const outerFlags = this.#flags;
    let found: RegExpExecArray | null;
    if ((found = this.#take(/\?([imsx]*)(?:-([imsx]*))?:/y))) {
      this.#changeFlags(found);
      return this.#groupBody(outerFlags);
    }
    if ((found = this.#take(/\?(<?)([=!])/y))) {
      const body = this.#groupBody(outerFlags);
      return this.#backtracking({ type: 'look', behind: found[1] === '<', negated: found[2] === '!', body });
    }
    if (this.#take(/\?>/y)) return this.#backtracking({ type: 'atomic', body: this.#groupBody(outerFlags) });
    const group = ++this.#groupCount;
    if ((found = this.#take(/\?(?:P?<([A-Za-z_]\w*)>|'([A-Za-z_]\w*)')/y))) {
      const name = found[1] ?? found[2]!;
      if (this.#groupNames.has(name)) this.#fail(`two groups are named ${name}`);
      this.#groupNames.set(name, group);
    } else if ((found = this.#take(/[?*].?/y))) {
      this.#fail(`a group that starts with (${found[0]} is not supported`);
    }
    return { type: 'capture', group, body: this.#groupBody(outerFlags) };
  }

  #groupBody(outerFlags: string): RegexNode {
    if (++this.#depth > MAX_DEPTH) this.#fail(`groups nest more than ${MAX_DEPTH} deep`);
    const body = this.#choice();
    if (!this.#take(/\)/y)) this.#fail('missing )');
    this.#depth--;
    this.#flags = outerFlags;
    return body;
  }

  #bracket(): RegexNode {
    let source = this.#take(/\^/y) ? '[^' : '[';
    do {
      if (this.#position >= this.#pattern.length) this.#fail('missing ]');
      const low = this.#take(/\[:\^?[a-z]+:\]/y)?.[0] ?? this.#member();
      source += typeof low === 'number' ? escapeCode(low) : low;
      if (typeof low === 'number' && this.#take(/-(?=[^\]])(?!\\[dDwWsS]|\[:)/y)) {
        const high = this.#member();
        if (typeof high !== 'number' || high < low) this.#fail('a range of characters is out of order');
        source += `-${escapeCode(high)}`;
      }
    } while (!this.#take(/\]/y));
    return this.#set(`${source}]`);
  }

  /** A code point, or a set as it is written between brackets. */
  #member(): number | string {
    if (!this.#take(/\\/y)) return this.#take(/./suy)![0].codePointAt(0)!;
    let found: RegExpExecArray | null;
    if ((found = this.#take(/x\{((?:10|0?[\da-f])?[\da-f]{1,4})\}|x([\da-f]{1,2})/iy))) {
      return parseInt(found[1] ?? found[2]!, 16);
    }
    if ((found = this.#take(/[0-7]{1,3}/y))) return parseInt(found[0], 8);
    if ((found = this.#take(/c([A-Za-z])/y))) return found[1]!.charCodeAt(0) & 31;
    if ((found = this.#take(/[pP](?:\{\^?\w+\}|[A-Z])/y))) return `\\${found[0]}`;
    const letter = this.#take(/./suy)?.[0] ?? this.#fail('it ends in a backslash');
    if (!/[A-Za-z\d]/.test(letter)) return letter.codePointAt(0)!;
    return ESCAPED_CODES[letter] ?? ESCAPED_SETS[letter] ?? this.#fail(`\\${letter} is not supported`);
  }

  #literal(code: number): RegexNode {
    const literal = String.fromCodePoint(code);
    const folds = this.#flags.includes('i') && literal.toLowerCase() !== literal.toUpperCase();
    return folds ? this.#set(escapeCode(code)) : { type: 'character', source: escapeCode(code), literal };
  }

  #set(source: string): RegexNode {
    return { type: 'character', source: this.#flags.includes('i') ? `(?i:${source})` : source };
  }

  #changeFlags([, on = '', off = '']: RegExpExecArray): void {
    this.#flags = [...new Set(this.#flags + on)].filter((flag) => !off.includes(flag)).join('');
  }

  #backtracking(node: RegexNode): RegexNode {
    this.#backtracks = true;
    return node;
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#position;
    const found = token.exec(this.#pattern);
    if (found) this.#position = token.lastIndex;
    return found;
  }

  #fail(reason: string): never {
    throw new ConfigError(`${reason} (at character ${this.#position})`);
  }
}

function escapeCode(code: number): string {
  return `\\x{${code.toString(16)}}`;
}
