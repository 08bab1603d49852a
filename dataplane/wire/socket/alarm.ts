const GRAIN_MS = 10;

let turnTime = -1;

function forgetTurnTime(): void {
  turnTime = -1;
}

/** Monotonic milliseconds, read once per turn of the event loop. */
function coarseNow(): number {
  if (turnTime < 0) {
    turnTime = Math.ceil(performance.now());
    setImmediate(forgetTurnTime);
  }
  return turnTime;
}

export interface AlarmOwner {
  onAlarm(): void;
}

/**
 * A connection's timeout. Moving it later, as every request does, only stores a number: the timer underneath fires
 * at the old time, finds the deadline ahead, and sleeps again.
 */
export class Alarm {
  readonly #owner: AlarmOwner;
  #deadline = 0;
  #timer: NodeJS.Timeout | undefined;
  #timerDue = 0;

  constructor(owner: AlarmOwner) {
    this.#owner = owner;
  }

  set(afterMs: number): void {
    this.#deadline = coarseNow() + afterMs;
    if (this.#timer === undefined || this.#deadline < this.#timerDue) this.#arm();
  }

  clear(): void {
    this.#deadline = 0;
  }

  /** Clears it and lets go of the timer, so that the owner can be collected. */
  dispose(): void {
    this.#deadline = 0;
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #arm(): void {
    clearTimeout(this.#timer);
    this.#timerDue = this.#deadline;
    // Node keeps a list per distinct delay, and treats one past 2^31 as 1 ms.
    const delay = Math.min(Math.ceil((this.#deadline - coarseNow()) / GRAIN_MS) * GRAIN_MS, 2 ** 30);
    this.#timer = setTimeout(Alarm.#fire, delay, this).unref();
  }

  static #fire(alarm: Alarm): void {
    alarm.#timer = undefined;
    if (alarm.#deadline === 0) return;
    if (alarm.#deadline > coarseNow()) return alarm.#arm();
    alarm.#deadline = 0;
    alarm.#owner.onAlarm();
  }
}
