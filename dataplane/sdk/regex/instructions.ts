import { ConfigError } from '../../model/error.ts';
import { compileRe2 } from './linear.ts';
import type { Anchor, ParsedRegex, RegexNode } from './syntax.ts';

export type Instruction =
  | { op: 'character'; accepts: (code: number) => boolean }
  | { op: 'anchor'; anchor: Anchor }
  /** Goes on at `first`, and at `second` if that fails. */
  | { op: 'fork'; first: number; second: number }
  | { op: 'jump'; to: number }
  | { op: 'save'; register: number }
  /** Ends a turn of a loop: back to `to`, unless the turn began, as `register` tells, where it ended. */
  | { op: 'loop'; register: number; to: number }
  /** Sets a group's span, from the start that `register` holds. */
  | { op: 'close'; register: number; group: number }
  | { op: 'back'; characters: number }
  | { op: 'reference'; group: number; ignoreCase: boolean }
  /** Runs what follows, up to its `match`, without ever backtracking into it; then goes on at `next`. */
  | { op: 'inner'; kind: 'atomic' | 'look' | 'negated'; next: number }
  | { op: 'match' };

const MAX_INSTRUCTIONS = 20_000;
const ASCII = 128;

/** Turns a parsed pattern into a program for the backtracking engine. Registers start with the groups' spans. */
export class Assembler {
  readonly code: Instruction[] = [];
  registers: number;
  readonly #parsed: ParsedRegex;
  readonly #sets = new Map<string, (code: number) => boolean>();
  #nodesEmitted = 0;

  constructor(parsed: ParsedRegex) {
    this.#parsed = parsed;
    this.registers = 2 * (parsed.groupCount + 1);
    this.#emit(parsed.root);
    this.code.push({ op: 'match' });
  }

  #emit(node: RegexNode): void {
    if (++this.#nodesEmitted > MAX_INSTRUCTIONS) throw new ConfigError('it is too large once its repeats are expanded');
    switch (node.type) {
      case 'character':
        this.code.push({ op: 'character', accepts: this.#acceptor(node.source, node.literal) });
        return;
      case 'anchor':
        this.code.push({ op: 'anchor', anchor: node.anchor });
        return;
      case 'sequence':
        return node.items.forEach((item) => this.#emit(item));
      case 'choice':
        return this.#choice(node.items, (item) => this.#emit(item));
      case 'capture': {
        const register = this.#savePosition();
        this.#emit(node.body);
        this.code.push({ op: 'close', register, group: node.group });
        return;
      }
      case 'repeat':
        return this.#repeat(node);
      case 'atomic':
        return this.#inner('atomic', () => this.#emit(node.body));
      case 'look':
        return this.#inner(node.negated ? 'negated' : 'look', () =>
          node.behind ? this.#behind(node.body) : this.#emit(node.body),
        );
      case 'reference': {
        const group = typeof node.group === 'number' ? node.group : (this.#parsed.groupNames.get(node.group) ?? 0);
        if (group < 1 || group > this.#parsed.groupCount) throw new ConfigError(`there is no group ${node.group}`);
        this.code.push({ op: 'reference', group, ignoreCase: node.ignoreCase });
      }
    }
  }

  #choice(items: RegexNode[], emit: (item: RegexNode) => void): void {
    const exits = items.slice(0, -1).map((item) => {
      const fork = this.#add({ op: 'fork', first: this.code.length + 1, second: 0 });
      emit(item);
      const exit = this.#add({ op: 'jump', to: 0 });
      fork.second = this.code.length;
      return exit;
    });
    emit(items.at(-1)!);
    for (const exit of exits) exit.to = this.code.length;
  }

  #repeat({ min, max, lazy, body }: RegexNode & { type: 'repeat' }): void {
    for (let turn = 0; turn < min; turn++) this.#emit(body);
    const forks = Array.from({ length: max === Infinity ? 1 : max - min }, () => {
      const to = this.code.length;
      const fork = this.#add({ op: 'fork', first: to + 1, second: to + 1 });
      const register = max === Infinity && body.type !== 'character' ? this.#savePosition() : undefined;
      this.#emit(body);
      if (max === Infinity) this.code.push(register === undefined ? { op: 'jump', to } : { op: 'loop', register, to });
      return fork;
    });
    for (const fork of forks) fork[lazy ? 'first' : 'second'] = this.code.length;
  }

  #inner(kind: 'atomic' | 'look' | 'negated', emitBody: () => void): void {
    const inner = this.#add({ op: 'inner', kind, next: 0 });
    emitBody();
    inner.next = this.code.push({ op: 'match' });
  }

  #behind(body: RegexNode): void {
    this.#choice(body.type === 'choice' ? body.items : [body], (item) => {
      const characters = widthOf(item);
      if (Number.isNaN(characters)) throw new ConfigError('each branch of a look-behind must have a fixed length');
      this.code.push({ op: 'back', characters });
      this.#emit(item);
    });
  }

  #acceptor(source: string, literal: string | undefined): (code: number) => boolean {
    const only = literal?.codePointAt(0);
    if (only !== undefined) return (code) => code === only;
    let accepts = this.#sets.get(source);
    if (accepts === undefined) {
      const set = compileRe2(source);
      const ascii = Array.from({ length: ASCII }, (_, code) => set.test(String.fromCharCode(code)));
      accepts = (code) => (code < ASCII ? ascii[code]! : set.test(String.fromCodePoint(code)));
      this.#sets.set(source, accepts);
    }
    return accepts;
  }

  #savePosition(): number {
    return this.#add({ op: 'save', register: this.registers++ }).register;
  }

  #add<Added extends Instruction>(instruction: Added): Added {
    this.code.push(instruction);
    return instruction;
  }
}

/** The number of characters that a node matches; NaN if it varies. */
function widthOf(node: RegexNode): number {
  switch (node.type) {
    case 'character':
      return 1;
    case 'anchor':
    case 'look':
      return 0;
    case 'sequence':
      return node.items.reduce((sum, item) => sum + widthOf(item), 0);
    case 'choice':
      return node.items.map(widthOf).reduce((width, other) => (width === other ? width : NaN));
    case 'repeat':
      return node.min === node.max ? node.min * widthOf(node.body) : NaN;
    case 'reference':
      return NaN;
    default:
      return widthOf(node.body);
  }
}
