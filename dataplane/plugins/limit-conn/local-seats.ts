import { unawaited } from '../../plugin-kit/handlers/index.ts';
import { defineSharedTask, onWorkerExit } from '../../sdk/index.ts';
import { FULL, type Seat, type SeatStore } from './seat-store.ts';

/** Both hold only requests under way, so the open connections bound them. */
const totals = new Map<string, number>();
const byWorker = new Map<number, Map<string, number>>();

function add(counts: Map<string, number>, id: string, amount: number): void {
  const count = (counts.get(id) ?? 0) + amount;
  if (count > 0) counts.set(id, count);
  else counts.delete(id);
}

const take = defineSharedTask('limit-conn/take', ({ table, key, capacity }: Seat, worker) => {
  const id = `${table} ${key}`;
  const count = (totals.get(id) ?? 0) + 1;
  if (count > capacity) return FULL;
  totals.set(id, count);
  let held = byWorker.get(worker);
  if (held === undefined) byWorker.set(worker, (held = new Map()));
  add(held, id, 1);
  return count;
});

const leave = defineSharedTask('limit-conn/leave', ({ table, key }: Seat, worker) => {
  const id = `${table} ${key}`;
  const held = byWorker.get(worker);
  if (held?.has(id) !== true) return;
  add(held, id, -1);
  add(totals, id, -1);
});

onWorkerExit((worker) => {
  for (const [id, count] of byWorker.get(worker) ?? []) add(totals, id, -count);
  byWorker.delete(worker);
});

/** Exact across the workers of one data plane. */
export const localSeats: SeatStore = { take, leave: (seat) => unawaited(leave(seat)) };
