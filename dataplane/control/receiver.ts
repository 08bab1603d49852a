import type { Change, Refusal } from '../model/model.ts';
import type { Push, PushResult, PushTarget } from '../model/push.ts';
import { Turns } from '../sdk/turns.ts';
import type { HeldConfig } from './held-config.ts';

/** How long the followed stream must be silent before one that it replaced may return. Three missed heartbeats. */
const SILENCE_MS = 3000;
const REMEMBERED_STREAMS = 16;

type Apply = (changes: Change[], term: number) => Promise<Refusal[]>;

/** Decides what each push means for the config, one push at a time. */
export class Receiver implements PushTarget {
  readonly #held: HeldConfig;
  readonly #apply: Apply;
  readonly #turns = new Turns();
  #term = 0;
  #stream: string | undefined;
  #replacedStreams: string[] = [];
  #heardAt = 0;
  #heldVersion = 0;
  #liveVersion: number | undefined;
  /** Held, but not yet served because `apply` failed. They go first next time. */
  #unapplied: Change[] = [];

  /** `apply` is called in the same tick as `held` changes, so a worker that starts from `held` misses nothing. */
  constructor(held: HeldConfig, apply: Apply) {
    this.#held = held;
    this.#apply = apply;
  }

  /** The version that is being served; undefined until the first snapshot is. */
  get version(): number | undefined {
    return this.#liveVersion;
  }

  push(push: Push): Promise<PushResult> {
    return this.#turns.take(() => this.#take(push));
  }

  async #take(push: Push): Promise<PushResult> {
    if (this.#isDeposed(push)) return { outcome: 'deposed', term: this.#term };
    this.#term = push.term;
    const isFollowed = push.stream === this.#stream;
    if (push.base !== undefined && (!isFollowed || push.base > this.#heldVersion)) return { outcome: 'needs-snapshot' };

    // A repeated or overtaken push changes nothing. A delta from an older base is whole, as it names every object since.
    if (!isFollowed || push.version > this.#heldVersion) this.#hold(push);
    const refusals = await this.#apply(this.#unapplied, this.#term);
    this.#unapplied = [];
    this.#liveVersion = this.#heldVersion;
    this.#heardAt = performance.now();
    return { outcome: 'live', version: this.#liveVersion, refusals: [...refusals, ...this.#held.refusals()] };
  }

  /** Within one term the newer stream wins, so that two controllers do not take turns at the config. */
  #isDeposed({ term, stream }: Push): boolean {
    if (term !== this.#term) return term < this.#term;
    return this.#replacedStreams.includes(stream) && performance.now() - this.#heardAt < SILENCE_MS;
  }

  #hold({ stream, version, base, changes }: Push): void {
    if (this.#stream !== undefined && stream !== this.#stream) {
      const others = this.#replacedStreams.filter((replaced) => replaced !== stream);
      this.#replacedStreams = [...others, this.#stream].slice(-REMEMBERED_STREAMS);
    }
    this.#stream = stream;
    this.#heldVersion = version;
    const differences = base === undefined ? this.#held.replace(changes) : this.#held.update(changes);
    this.#unapplied = this.#unapplied.concat(differences);
  }
}
