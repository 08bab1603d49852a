import { MemoryAccount, memoryBudget } from './budget.ts';

/** Losing a message midway is worse than refusing one, so backlogs may overdraw the budget, by half of what small accounts may. */
const OVERDRAFT_RATIO = 1.125;
/** Anything larger was not read in one go. It has an owner, such as a request or the cache, which accounts for it. */
export const MAX_COUNTED_CHUNK = 512 * 1024;

/** Whether so much of the budget is used that new data should be read in small pieces. */
export function isMemoryTight(): boolean {
  return memoryBudget.used > memoryBudget.limit / 2;
}

/** Counts what waits in memory for a slow peer. */
export class Backlog {
  readonly #account = new MemoryAccount();

  /** False if it has grown and the budget cannot bear it. The peer must then be given up. */
  resize(bytes: number): boolean {
    const growth = bytes - this.#account.bytes;
    if (growth <= 0) return (this.#account.release(-growth), true);
    this.#account.charge(growth);
    if (memoryBudget.used <= memoryBudget.limit * OVERDRAFT_RATIO) return true;
    memoryBudget.refusals++;
    this.close();
    return false;
  }

  close(): void {
    this.#account.close();
  }
}
