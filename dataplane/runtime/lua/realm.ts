import { messageOf } from '../../model/error.ts';
import { Slot } from '../../sdk/exchange.ts';
import type { LuaResult } from '../../sdk/lua.ts';
import { MAX_TIMER_MS } from '../../sdk/timers.ts';
import { BodyRefusedError } from '../../wire/memory/budget.ts';
import { HOST_FUNCTIONS } from './api/index.ts';
import { Interpreter, OUT_OF_STEPS } from './interpreter.ts';
import {
  FREE_STEPS,
  MAX_INTERPRETER_BYTES,
  MAX_REQUEST_BYTES,
  MAX_STEPS,
  MAX_TOTAL_BYTES,
  TimeAllowance,
} from './limits.ts';
import { INITIAL_BYTES } from './machine.ts';
import type { Stack } from './stack.ts';
import type { Owner, Place, Results, Task } from './task.ts';
import { type Visit, Visits } from './visits.ts';

/** What boot.lua can be told to do. */
const [START, RESUME, DROP, COLLECT] = [1, 2, 3, 4];
/** Waiting has a price, so that no task goes on for ever. */
const STEPS_PER_WAIT = 1000;
/** Enough for a timer to set its next turn, or for a request to be logged, when the allowance is spent. */
const LEAST_STEPS = 20_000;
const MAX_TIMERS = 1024;
const NAMES = Object.keys(HOST_FUNCTIONS);
const FUNCTIONS = Object.values(HOST_FUNCTIONS);
const RESTARTED = "the namespace's Lua was restarted while this request was in it";

export interface StepCount {
  taken: number;
  /** How many of those it may take without drawing on the allowance. */
  free: number;
}

export const REQUEST_STEPS = new Slot<StepCount>();

export type Outcome = LuaResult[] | Promise<LuaResult[]>;

interface Run {
  readonly id: number;
  readonly task: Task;
  readonly visit: Visit | undefined;
  readonly steps: StepCount;
  readonly generation: number;
}

/** Those that have an interpreter, and so count toward the totals. */
const started = new Set<Realm>();

/** One interpreter, and the requests and timers that are in it. Realms share nothing. */
export class Realm implements Place {
  readonly namespace: string | undefined;
  readonly isTrusted: boolean;
  readonly onlyChecks: boolean;
  /** Rises each time that the interpreter is lost, with all that was loaded into it. */
  generation = 0;
  readonly #allowance = new TimeAllowance();
  readonly #visits = new Visits((visit) => this.#command(DROP, 0, visit.id));
  readonly #timers = new Set<NodeJS.Timeout>();
  #interpreter: Interpreter | undefined;
  #current: Task | undefined;
  #lastId = 0;
  #closed = false;

  constructor(namespace: string | undefined, isTrusted: boolean, { onlyChecks = false } = {}) {
    this.onlyChecks = onlyChecks;
    this.namespace = namespace;
    this.isTrusted = isTrusted;
  }

  get interpreter(): Interpreter {
    if (this.#interpreter !== undefined) return this.#interpreter;
    if (!this.#mayGrowTo(INITIAL_BYTES)) throw new Error('the memory for Lua is used up by other namespaces');
    const interpreter = new Interpreter(
      NAMES,
      (index, stack) => this.#serve(index, stack),
      (bytes) => this.#mayGrowTo(bytes),
    );
    if (!this.#closed && !this.onlyChecks) started.add(this);
    return (this.#interpreter = interpreter);
  }

  /** Gives a promise only if the Lua waits. Throws or rejects if it fails. */
  run(task: Task): Outcome {
    if (this.#current !== undefined) throw new Error('Lua cannot be called from within itself');
    const { exchange } = task;
    const { generation } = this;
    let steps = exchange?.get(REQUEST_STEPS);
    if (steps === undefined) {
      steps = { taken: 0, free: { timer: 0, init_worker: MAX_STEPS }[task.phase as string] ?? FREE_STEPS };
      exchange?.set(REQUEST_STEPS, steps);
    }
    const visit = exchange && this.#visits.of(exchange, generation);
    return this.#advance(
      { id: ++this.#lastId, task, visit, steps, generation: visit?.generation ?? generation },
      START,
    );
  }

  /** Runs one of library/operations.lua outside any request. */
  call(owner: Owner | undefined, ...call: Results): LuaResult[] {
    return this.run(this.#loadingTask(owner, call)) as LuaResult[];
  }

  startTimer(seconds: number, callback: number, owner: Owner | undefined): boolean {
    if (this.onlyChecks || owner === undefined) return true;
    if (this.#closed || this.#timers.size >= MAX_TIMERS) return false;
    const call = ['timer', callback];
    const fire = async (): Promise<void> => {
      try {
        await this.run({ place: this, phase: 'timer', owner, exchange: undefined, canWait: true, call });
      } catch (error) {
        owner.context.log.error({ reason: messageOf(error) }, 'a Lua timer failed');
      }
      this.#timers.delete(timer);
    };
    const timer = setTimeout(() => void fire(), Math.min(seconds * 1000, MAX_TIMER_MS)).unref();
    this.#timers.add(timer);
    return true;
  }

  /** Stops its timers. Requests under way can still finish. */
  close(): void {
    this.#closed = true;
    this.#stopTimers();
    started.delete(this);
  }

  #loadingTask(owner: Owner | undefined, call: Results): Task {
    return { place: this, phase: 'init_worker', owner, exchange: undefined, canWait: false, call };
  }

  #advance(run: Run, command: number): Outcome {
    const { task, steps, visit } = run;
    if (run.generation !== this.generation) throw new Error(RESTARTED);
    const { interpreter } = this;
    const free = Math.max(steps.free - steps.taken, 0);
    const left = MAX_STEPS - steps.taken;
    const granted = this.#allowance.isSpent ? Math.min(left, Math.max(free, LEAST_STEPS)) : left;
    const start = performance.now();
    const bytesBefore = interpreter.usedBytes;
    let taken = granted;
    this.#current = task;
    try {
      taken = interpreter.enter(Math.max(granted, STEPS_PER_WAIT), command, run.id, visit?.id ?? 0);
    } catch (error) {
      task.failure = new Error(`${messageOf(error)}, so the namespace's Lua was restarted`);
      this.#restart();
    } finally {
      this.#current = undefined;
    }
    steps.taken += taken;
    if (taken > free) this.#allowance.spend((performance.now() - start) * (1 - free / taken));
    if (interpreter.overspent || left <= 0) task.failure = outOfSteps(task.failure, granted < left);
    if (run.generation === this.generation) this.#checkMemory(run, bytesBefore);

    const { pending, failure } = task;
    task.pending = undefined;
    if (failure === undefined) return pending === undefined ? (task.results ?? []) : this.#resumeAfter(run, pending);
    pending?.catch(() => {});
    this.#command(DROP, run.id, 0);
    throw failure;
  }

  async #resumeAfter(run: Run, pending: Promise<Results>): Promise<LuaResult[]> {
    try {
      run.task.answer = await pending;
      run.task.exchange?.signal.throwIfAborted();
    } catch (error) {
      this.#command(DROP, run.id, 0);
      throw error;
    }
    run.steps.taken += STEPS_PER_WAIT;
    return this.#advance(run, RESUME);
  }

  #checkMemory({ task, visit }: Run, bytesBefore: number): void {
    const { interpreter } = this;
    if (task.failure?.message.endsWith('not enough memory')) {
      this.#visits.sweep();
      this.#command(COLLECT, 0, 0);
      // What is still held belongs to no request, and would fail every later one.
      if (interpreter.usedBytes > MAX_INTERPRETER_BYTES / 2) this.#restart();
    } else if (visit !== undefined) {
      const grown = (): number => Math.max(visit.heldBytes + interpreter.usedBytes - bytesBefore, 0);
      if (grown() > MAX_REQUEST_BYTES) this.#command(COLLECT, 0, 0);
      visit.heldBytes = Math.min(grown(), interpreter.usedBytes);
      if (visit.heldBytes <= MAX_REQUEST_BYTES) return;
      task.failure ??= new Error(`the request holds more than ${MAX_REQUEST_BYTES} bytes of Lua's memory`);
    }
  }

  #command(command: number, task: number, request: number): void {
    try {
      this.#interpreter?.enter(MAX_STEPS, command, task, request);
    } catch {
      this.#restart();
    }
  }

  #serve(index: number, stack: Stack): Results | void {
    // Outside a task, only boot.lua runs.
    const task = this.#current ?? this.#loadingTask(undefined, []);
    try {
      const results = FUNCTIONS[index]!(stack, task);
      if (!(results instanceof Promise)) return results;
      task.pending = results;
    } catch (error) {
      // The client must get its 413 or 503 even if the Lua catches the error.
      if (error instanceof BodyRefusedError) task.failure = error;
      throw error;
    }
  }

  #restart(): void {
    this.#interpreter = undefined;
    this.generation++;
    this.#stopTimers();
    started.delete(this);
  }

  #stopTimers(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }

  #mayGrowTo(bytes: number): boolean {
    let total = bytes;
    for (const other of started) if (other !== this) total += other.interpreter.machine.memory.length;
    return bytes <= MAX_INTERPRETER_BYTES && (this.onlyChecks || total <= MAX_TOTAL_BYTES);
  }
}

function outOfSteps(failure: Error | undefined, isShared: boolean): Error {
  const reason = isShared ? "the namespace's Lua has used up its share of time" : `took more than ${MAX_STEPS} steps`;
  const message = failure?.message ?? OUT_OF_STEPS;
  return new Error(message.includes(OUT_OF_STEPS) ? message.replace(OUT_OF_STEPS, reason) : `${message}; ${reason}`);
}
