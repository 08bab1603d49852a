import { Assembler, type Instruction } from './instructions.ts';
import type { Anchor, Engine, ParsedRegex } from './syntax.ts';

const BASE_STEPS = 200_000;
export const STEPS_PER_CHARACTER = 64;
const MAX_TRAIL = 2_000_000;
const NEWLINE = 10;
const WORD_CHARACTER = /\w/;

/** A pattern ran out of steps, so whether it matches is unknown. The request fails rather than slip past a rule. */
export class RegexLimitError extends Error {
  constructor(pattern: string) {
    super(`the regular expression ${JSON.stringify(pattern)} took too many steps`);
    this.name = 'RegexLimitError';
  }
}

/** Runs look-around, back-references and atomic groups, within a number of steps that is linear in the text. */
export class BacktrackingEngine implements Engine {
  readonly #pattern: string;
  readonly #code: Instruction[];
  readonly #registers: number[];
  readonly #spanCount: number;
  /** Pairs: an instruction and a position to try later, or a register's complement and the value to put back. */
  readonly #trail: number[] = [];
  #stepsLeft = 0;

  constructor(parsed: ParsedRegex, pattern: string) {
    const { code, registers } = new Assembler(parsed);
    this.#pattern = pattern;
    this.#code = code;
    this.#registers = Array.from({ length: registers }, () => -1);
    this.#spanCount = 2 * (parsed.groupCount + 1);
  }

  test(text: string): boolean {
    return this.#search(text, 0);
  }

  find(text: string, from: number): number[] | undefined {
    return this.#search(text, from) ? this.#registers.slice(0, this.#spanCount) : undefined;
  }

  #search(text: string, from: number): boolean {
    // A search that starts further on continues a global replacement, which has one allowance in all.
    if (from === 0) this.#stepsLeft = BASE_STEPS + STEPS_PER_CHARACTER * text.length;
    this.#registers.fill(-1);
    const first = this.#code[0]!;
    const lastStart = first.op === 'anchor' && first.anchor === 'start' ? 0 : text.length;
    for (let start = from; start <= lastStart; start += widthAt(text, start)) {
      const end = this.#run(text, 0, start);
      if (end === -1) continue;
      this.#trail.length = 0;
      this.#registers[0] = start;
      this.#registers[1] = end;
      return true;
    }
    return false;
  }

  /** The position at which the program reaches `match`, or -1. */
  #run(text: string, counter: number, position: number): number {
    const trail = this.#trail;
    const floor = trail.length;
    for (;;) {
      if (--this.#stepsLeft < 0 || trail.length > MAX_TRAIL) {
        trail.length = 0;
        throw new RegexLimitError(this.#pattern);
      }
      const instruction = this.#code[counter++]!;
      switch (instruction.op) {
        case 'match':
          return position;
        case 'character': {
          const code = text.codePointAt(position);
          position = code !== undefined && instruction.accepts(code) ? position + (code > 0xffff ? 2 : 1) : -1;
          break;
        }
        case 'anchor':
          if (!holdsAt(instruction.anchor, text, position)) position = -1;
          break;
        case 'fork':
          trail.push(instruction.second, position);
          counter = instruction.first;
          break;
        case 'jump':
          counter = instruction.to;
          break;
        case 'save':
          this.#write(instruction.register, position);
          break;
        case 'loop':
          if (this.#registers[instruction.register] !== position) counter = instruction.to;
          break;
        case 'close':
          this.#write(2 * instruction.group, this.#registers[instruction.register]!);
          this.#write(2 * instruction.group + 1, position);
          break;
        case 'back':
          for (let left = instruction.characters; left > 0 && position >= 0; left--, this.#stepsLeft--) {
            position -= widthAt(text, position - 2);
          }
          break;
        case 'reference':
          position = this.#afterReference(text, position, instruction.group, instruction.ignoreCase);
          break;
        case 'inner': {
          const end = this.#runOnce(text, counter, position);
          if (instruction.kind === 'atomic') position = end;
          else if ((end === -1) !== (instruction.kind === 'negated')) position = -1;
          counter = instruction.next;
        }
      }
      while (position === -1) {
        if (trail.length === floor) return -1;
        const value = trail.pop()!;
        counter = trail.pop()!;
        if (counter < 0) this.#registers[~counter] = value;
        else position = value;
      }
    }
  }

  /** Like `run`, but drops the choices left untried. It keeps the register values to put back. */
  #runOnce(text: string, counter: number, position: number): number {
    const trail = this.#trail;
    let kept = trail.length;
    const end = this.#run(text, counter, position);
    for (let index = kept; index < trail.length; index += 2) {
      if (trail[index]! >= 0) continue;
      trail[kept++] = trail[index]!;
      trail[kept++] = trail[index + 1]!;
    }
    trail.length = kept;
    return end;
  }

  #afterReference(text: string, position: number, group: number, ignoreCase: boolean): number {
    const start = this.#registers[2 * group]!;
    const length = this.#registers[2 * group + 1]! - start;
    if (start === -1 || position + length > text.length) return -1;
    for (let offset = 0; offset < length; offset++, this.#stepsLeft--) {
      const wanted = text[start + offset]!;
      const found = text[position + offset]!;
      if (wanted !== found && !(ignoreCase && wanted.toLowerCase() === found.toLowerCase())) return -1;
    }
    return position + length;
  }

  #write(register: number, value: number): void {
    this.#trail.push(~register, this.#registers[register]!);
    this.#registers[register] = value;
  }
}

/** The UTF-16 length of the character at `position`. */
export function widthAt(text: string, position: number): number {
  return (text.codePointAt(position) ?? 0) > 0xffff ? 2 : 1;
}

function holdsAt(anchor: Anchor, text: string, position: number): boolean {
  switch (anchor) {
    case 'start':
      return position === 0;
    case 'end':
      return position === text.length;
    case 'finalNewline':
      return position === text.length || (position === text.length - 1 && text.charCodeAt(position) === NEWLINE);
    case 'lineStart':
      return position === 0 || text.charCodeAt(position - 1) === NEWLINE;
    case 'lineEnd':
      return position === text.length || text.charCodeAt(position) === NEWLINE;
    default: {
      const boundary = WORD_CHARACTER.test(text.charAt(position - 1)) !== WORD_CHARACTER.test(text.charAt(position));
      return boundary === (anchor === 'boundary');
    }
  }
}
