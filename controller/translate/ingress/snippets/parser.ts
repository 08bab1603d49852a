/** nginx's configuration syntax: directives, their arguments and their blocks. It knows no directive's meaning. */

export interface Directive {
  name: string;
  /** Without their quotes and escapes. */
  args: string[];
  /** Counted from 1. */
  line: number;
  block?: Directive[];
}

/** What is wrong at a line of a snippet. */
export class SnippetError extends Error {
  readonly line: number;
  /** True for what nginx takes and Sluice does not; false for what neither takes. */
  readonly isUnsupported: boolean;

  constructor(line: number, message: string, isUnsupported = false) {
    super(message);
    this.line = line;
    this.isUnsupported = isUnsupported;
  }
}

interface Token {
  kind: 'word' | ';' | '{' | '}';
  text: string;
  line: number;
}

export const MAX_SNIPPET_LENGTH = 65_536;
const MAX_DEPTH = 8;
const SPACE = /[ \t\r\n]/;
const ESCAPES: Record<string, string> = { t: '\t', r: '\r', n: '\n' };

/** Throws a SnippetError for text that nginx would not read. */
export function parseSnippet(text: string): Directive[] {
  if (text.length > MAX_SNIPPET_LENGTH) {
    throw new SnippetError(1, `a snippet may have at most ${MAX_SNIPPET_LENGTH} characters`, true);
  }
  const top: Directive[] = [];
  const open: Directive[] = [];
  let current: Directive | undefined;
  for (const { kind, text: word, line } of tokensOf(text)) {
    if (kind === 'word') {
      if (current === undefined) current = { name: word, args: [], line };
      else current.args.push(word);
    } else if (kind === '}') {
      if (current !== undefined) throw lacksSemicolon(current);
      if (open.pop() === undefined) throw new SnippetError(line, 'this } closes no block');
    } else {
      if (current === undefined) throw new SnippetError(line, `a directive must stand before this ${kind}`);
      (open.at(-1)?.block ?? top).push(current);
      if (kind === '{') openBlock(current, open);
      current = undefined;
    }
  }
  if (current !== undefined) throw lacksSemicolon(current);
  const unclosed = open.at(-1);
  if (unclosed !== undefined) throw new SnippetError(unclosed.line, `the block of ${unclosed.name} lacks its }`);
  return top;
}

function openBlock(directive: Directive, open: Directive[]): void {
  const { name, line } = directive;
  // What follows has Lua's syntax, and would give an error that hides the cause.
  if (name.endsWith('_by_lua_block')) throw new SnippetError(line, `${name} is Lua, which a snippet cannot run`, true);
  if (open.length === MAX_DEPTH) throw new SnippetError(line, `blocks nest more than ${MAX_DEPTH} deep`, true);
  directive.block = [];
  open.push(directive);
}

function lacksSemicolon({ name, line }: Directive): SnippetError {
  return new SnippetError(line, `${name} lacks its ;`);
}

function* tokensOf(text: string): Generator<Token> {
  let line = 1;
  for (let start = 0, end = 0; start < text.length; start = end) {
    const first = text[start]!;
    end = start + 1;
    if (first === '#') {
      while (end < text.length && text[end] !== '\n') end++;
    } else if (first === ';' || first === '{' || first === '}') {
      yield { kind: first, text: first, line };
    } else if (first === '"' || first === "'") {
      end = endOfQuoted(text, start, line);
      yield { kind: 'word', text: unescaped(text.slice(start + 1, end - 1)), line };
    } else if (!SPACE.test(first)) {
      end = endOfBare(text, start);
      yield { kind: 'word', text: unescaped(text.slice(start, end)), line };
    }
    for (let index = start; index < end; index++) if (text[index] === '\n') line++;
  }
}

function endOfQuoted(text: string, start: number, line: number): number {
  let index = start + 1;
  while (index < text.length && text[index] !== text[start]) index += text[index] === '\\' ? 2 : 1;
  if (index >= text.length) throw new SnippetError(line, `a ${text[start]} is not closed`);
  const next = text[index + 1] ?? ' ';
  if (!SPACE.test(next) && !';{)'.includes(next)) throw new SnippetError(line, `a space must follow the closing quote`);
  return index + 1;
}

/** Within a word, `}`, `#` and quotes are ordinary characters, and so is the `{` of `${name}`. */
function endOfBare(text: string, start: number): number {
  let index = start;
  while (index < text.length && !SPACE.test(text[index]!) && text[index] !== ';' && text[index] !== '{') {
    index += text[index] === '\\' || text.startsWith('${', index) ? 2 : 1;
  }
  return Math.min(index, text.length);
}

/** Any other backslash stays, which is why a regular expression's `\.` needs no second one. */
function unescaped(word: string): string {
  return word.replace(/\\(["'\\trn])/g, (_escape, character: string) => ESCAPES[character] ?? character);
}
