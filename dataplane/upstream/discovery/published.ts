import type { UpstreamNode } from '../../model/model.ts';
import type { Directory } from './poller.ts';

/** A Service's nodes follow the upstream that names it by one push; requests wait this long for them. */
const FIRST_ANSWER_TIMEOUT_MS = 5000;

interface Entry {
  readonly listeners: Set<() => void>;
  nodes?: readonly UpstreamNode[];
  isPublished?: boolean;
  timer?: NodeJS.Timeout;
}

/** The nodes of Kubernetes Services, as the controller publishes them. */
export class PublishedServices implements Directory<UpstreamNode> {
  readonly #entries = new Map<string, Entry>();

  answerFor(name: string): readonly UpstreamNode[] | undefined {
    return this.#entries.get(name)?.nodes;
  }

  watch(name: string, onChange: () => void): void {
    const entry = this.#entryOf(name);
    entry.listeners.add(onChange);
    if (entry.nodes === undefined)
      entry.timer ??= setTimeout(() => announce(entry, []), FIRST_ANSWER_TIMEOUT_MS).unref();
  }

  unwatch(name: string, onChange: () => void): void {
    this.#entries.get(name)?.listeners.delete(onChange);
    this.#dropIfUnused(name);
  }

  publish(name: string, nodes: readonly UpstreamNode[]): void {
    const entry = this.#entryOf(name);
    entry.isPublished = true;
    announce(entry, nodes);
  }

  /** Watchers keep the nodes: a controller that has just started may publish them a moment after its first snapshot. */
  withdraw(name: string): void {
    this.#entryOf(name).isPublished = false;
    this.#dropIfUnused(name);
  }

  #entryOf(name: string): Entry {
    let entry = this.#entries.get(name);
    if (entry === undefined) this.#entries.set(name, (entry = { listeners: new Set() }));
    return entry;
  }

  #dropIfUnused(name: string): void {
    const entry = this.#entries.get(name);
    if (entry === undefined || entry.isPublished || entry.listeners.size > 0) return;
    clearTimeout(entry.timer);
    this.#entries.delete(name);
  }
}

function announce(entry: Entry, nodes: readonly UpstreamNode[]): void {
  clearTimeout(entry.timer);
  entry.nodes = nodes;
  for (const listener of entry.listeners) listener();
}
