import { LRUCache } from 'lru-cache';
import { keyOfChange } from '../../dataplane/index.ts';
import { keyOf } from '../resource.ts';
import { type Facts, GLOBAL_RULES } from './facts.ts';
import { type Range, pageOf } from './paging.ts';
import { type RouteRef, viewOfRoute } from './route-view.ts';
import type { RoutePage, RouteView, State } from './views.ts';

export const STATES: readonly State[] = ['broken', 'degraded', 'healthy'];
const KEPT_SEARCHES = 16;
const byName = new Intl.Collator('en', { numeric: true }).compare;

export interface RouteQuery extends Range {
  /** Words that must all occur in what a route shows. */
  search: string;
  state?: State;
}

interface Entry {
  ref: RouteRef;
  key: string;
  label: string;
  state: State;
  text: string;
}

type Shelves = Record<State, Entry[]>;

/**
 * One Gateway's routes, sorted and searchable. It notes what each route's view read, and looks again only at the routes
 * that a change touches, so a poll costs one page however many routes there are.
 */
export class RouteIndex {
  readonly #facts: Facts;
  readonly #shelves: Shelves = { broken: [], degraded: [], healthy: [] };
  readonly #known = new Map<string, { entry: Entry; topics: Set<string> }>();
  readonly #readers = new Map<string, Set<Entry>>();
  readonly #stale = new Map<string, RouteRef>();
  readonly #searches = new LRUCache<string, Shelves>({ max: KEPT_SEARCHES });

  constructor(facts: Facts) {
    this.#facts = facts;
  }

  /** Takes note of a route that was put or deleted. */
  touchRoute(ref: RouteRef): void {
    const key = keyOfChange(ref);
    // Or routes that come and go while nobody looks would pile up.
    if (!this.#known.has(key) && this.#facts.get(ref.kind, ref.id) === undefined) this.#stale.delete(key);
    else this.#stale.set(key, ref);
  }

  /** Takes note that one of the facts has changed. */
  touch(topic: string): void {
    for (const { key, ref } of this.#readers.get(topic) ?? []) this.#stale.set(key, ref);
  }

  find({ search, state, ...range }: RouteQuery): Omit<RoutePage, 'coverage'> {
    for (const [key, ref] of this.#stale) this.#refresh(key, ref);
    this.#stale.clear();
    const shelves = this.#matching(search.toLowerCase().split(/\s+/).filter(Boolean));
    const page = pageOf(
      (state ? [state] : STATES).map((each) => shelves[each]),
      range,
    );
    const { broken, degraded, healthy } = shelves;
    return {
      ...page,
      items: page.items.flatMap(({ ref }) => viewOfRoute(ref, this.#facts) ?? []),
      counts: { broken: broken.length, degraded: degraded.length, healthy: healthy.length },
    };
  }

  #matching(words: string[]): Shelves {
    if (words.length === 0) return this.#shelves;
    const search = words.join(' ');
    const pick = (state: State): Entry[] =>
      this.#shelves[state].filter(({ text }) => words.every((word) => text.includes(word)));
    const found = this.#searches.get(search) ?? {
      broken: pick('broken'),
      degraded: pick('degraded'),
      healthy: pick('healthy'),
    };
    this.#searches.set(search, found);
    return found;
  }

  #refresh(key: string, ref: RouteRef): void {
    const known = this.#known.get(key);
    if (known) this.#forget(known.entry, known.topics);
    const topics = new Set<string>();
    const view = viewOfRoute(ref, recording(this.#facts, topics));
    let entry: Entry | undefined = view && { ref, key, label: view.subject, state: view.state, text: textOf(view) };

    if (
      known &&
      known.entry.state === entry?.state &&
      known.entry.text === entry.text &&
      known.entry.label === entry.label
    ) {
      entry = known.entry;
    } else {
      if (known) this.#shelves[known.entry.state].splice(this.#placeOf(known.entry), 1);
      if (entry) this.#shelves[entry.state].splice(this.#placeOf(entry), 0, entry);
      if (this.#searches.size > 0) this.#searches.clear();
    }
    if (entry === undefined) return;
    this.#known.set(key, { entry, topics });
    for (const topic of topics) this.#readers.set(topic, (this.#readers.get(topic) ?? new Set<Entry>()).add(entry));
  }

  #forget(entry: Entry, topics: Set<string>): void {
    this.#known.delete(entry.key);
    for (const topic of topics) {
      const readers = this.#readers.get(topic);
      readers?.delete(entry);
      if (readers?.size === 0) this.#readers.delete(topic);
    }
  }

  #placeOf({ state, label, key }: Entry): number {
    const shelf = this.#shelves[state];
    let [low, high] = [0, shelf.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = shelf[middle]!;
      // The collator takes `01` for `1`, so the last word goes to the code points.
      const order = byName(other.label, label) || byName(other.key, key) || (other.key < key ? -1 : 0);
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function textOf({ key, subject, hosts, paths, methods, plugins, backends, listeners }: RouteView): string {
  const names = [...plugins, ...backends].map(({ name }) => name);
  return [key, subject, ...hosts, ...paths, ...methods, ...listeners, ...names].join(' ').toLowerCase();
}

/** The same facts, with the topic of each read added to `topics`. */
function recording(facts: Facts, topics: Set<string>): Facts {
  function noted<Value>(topic: string, value: Value): Value {
    topics.add(topic);
    return value;
  }
  return {
    get: (kind, id) => noted(keyOfChange({ kind, id }), facts.get(kind, id)),
    refusal: (kind, id) => noted(keyOfChange({ kind, id }), facts.refusal(kind, id)),
    health: (kind, id) => noted(keyOfChange({ kind, id }), facts.health(kind, id)),
    // Only a route's own traffic decides its state, and the route is a topic already.
    failing: (key) => facts.failing(key),
    globalRules: () => noted(GLOBAL_RULES, facts.globalRules()),
    report: (ref) => noted(keyOf(ref), facts.report(ref)),
  };
}
