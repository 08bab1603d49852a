import { randomBytes } from 'node:crypto';
import type { Change, Refusal } from '../model/model.ts';
import { distinctRefusals } from '../model/push.ts';
import type { HeldConfig } from './held-config.ts';
import type { AnswerOf, InputOf, Question } from './questions.ts';
import { workerNodeOptions } from './worker-heap.ts';
import { WorkerProcess } from './worker-process.ts';
import type { WorkerOptions, Workers } from './workers.ts';

/** A worker that takes longer over a change is taken to be stuck. Each object held adds a millisecond. */
const APPLY_TIMEOUT_MS = 30_000;
/** Beyond the grace for requests, the time that a worker has to flush what its plugins hold. */
const CLOSE_MARGIN_MS = 3000;
/** A worker that ends younger than this is replaced after a pause, so that a crash loop does not spin. */
const STABLE_AGE_MS = 1000;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5000;

/** Worker processes that share the listeners' ports. One that ends is replaced. */
export class WorkerPool implements Workers {
  exits = 0;
  readonly #options: WorkerOptions;
  readonly #held: HeldConfig;
  readonly #all = new Set<WorkerProcess>();
  /** Those that have been sent the config, and so are sent each change to it. */
  readonly #members = new Set<WorkerProcess>();
  #phase: 'serving' | 'draining' | 'closed' = 'serving';

  private constructor(options: WorkerOptions, held: HeldConfig) {
    this.#options = { ...options, settings: { ...options.settings, ticketSeed: randomBytes(32).toString('hex') } };
    this.#held = held;
  }

  static async start(size: number, options: WorkerOptions, held: HeldConfig): Promise<WorkerPool> {
    const pool = new WorkerPool(
      { ...options, nodeOptions: workerNodeOptions(process.env['NODE_OPTIONS'], size) },
      held,
    );
    const starts = Array.from({ length: size }, (_, seat) => pool.#spawn(0, seat === 0)).map(
      async ({ started, exited }) => {
        const cause = await Promise.race([started, exited]);
        if (cause !== undefined) throw new Error(`a worker ended with ${cause} as it started`);
      },
    );
    try {
      await Promise.all(starts);
    } catch (error) {
      await pool.close(0);
      throw error;
    }
    return pool;
  }

  get running(): number {
    return this.#members.size;
  }

  /** A worker that is lost meanwhile serves nothing, and its successor starts from the held config. */
  async apply(changes: Change[]): Promise<Refusal[]> {
    const answers = await Promise.all([...this.#members].map((worker) => this.#applyTo(worker, changes)));
    const given = answers.filter((refusals) => refusals !== undefined);
    if (given.length === 0) throw new Error('no worker is running');
    return distinctRefusals(given.flat());
  }

  askEach<Name extends Question>(question: Name, input: InputOf<Name>, limit?: number): Promise<AnswerOf<Name>>[] {
    return [...this.#members].slice(0, limit).map((worker) => worker.ask(question, input));
  }

  beginDrain(): void {
    this.#phase = 'draining';
    for (const worker of this.#members) void worker.demand('beginDrain', undefined, APPLY_TIMEOUT_MS);
  }

  async close(graceMs: number): Promise<void> {
    this.#phase = 'closed';
    const closing = [...this.#all].map(async (worker) => {
      if (this.#members.has(worker)) await worker.demand('close', graceMs, graceMs + CLOSE_MARGIN_MS);
      await worker.kill();
    });
    await Promise.all(closing);
  }

  #applyTo(worker: WorkerProcess, changes: Change[]): Promise<Refusal[] | undefined> {
    return worker.demand('apply', changes, APPLY_TIMEOUT_MS + this.#held.size);
  }

  #spawn(lastPauseMs: number, servesUdp: boolean): WorkerProcess {
    const worker = new WorkerProcess({ ...this.#options, settings: { ...this.#options.settings, servesUdp } });
    const bornAt = performance.now();
    this.#all.add(worker);
    void worker.started.then(() => this.#admit(worker));
    void worker.exited.then((cause) => {
      this.#all.delete(worker);
      this.#members.delete(worker);
      if (this.#phase === 'closed') return;
      this.exits++;
      worker.log.error({ cause }, 'a worker ended; replacing it');
      const diedYoung = performance.now() - bornAt < STABLE_AGE_MS;
      const pauseMs = diedYoung ? Math.min(lastPauseMs * 2 || FIRST_PAUSE_MS, LONGEST_PAUSE_MS) : 0;
      setTimeout(() => this.#phase !== 'closed' && this.#spawn(pauseMs, servesUdp), pauseMs);
    });
    return worker;
  }

  #admit(worker: WorkerProcess): void {
    if (this.#phase === 'closed' || !this.#all.has(worker)) return;
    this.#members.add(worker);
    worker.log.info('worker started');
    if (this.#phase === 'draining') void worker.demand('beginDrain', undefined, APPLY_TIMEOUT_MS);
    void this.#applyTo(worker, this.#held.snapshot());
  }
}
