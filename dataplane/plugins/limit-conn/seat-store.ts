/** One request's place among those under way with the same key. */
export interface Seat {
  table: string;
  key: string;
  /** The most that may be under way. */
  capacity: number;
}

export const FULL = 0;

export interface SeatStore {
  /** Gives how many are under way with this one, or FULL. Rejects when it cannot count. */
  take(seat: Seat): number | Promise<number>;
  /** Takes the very object that was seated. Never throws. */
  leave(seat: Seat): void;
}
