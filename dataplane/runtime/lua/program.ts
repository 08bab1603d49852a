import type { Exchange } from '../../sdk/exchange.ts';
import type { LuaResult } from '../../sdk/lua.ts';
import { type Outcome, Realm } from './realm.ts';
import type { Owner, Results, Task } from './task.ts';

/** How long a program stays loaded once it has left the config, for the requests that are still under way. */
const LINGER_MS = 10_000;

const realms = new Map<string, { realm: Realm; users: number }>();
let lastId = 0;

/** The realm of a namespace, which lives until the last plugin instance that asked for it has left the config. */
export function realmFor({ context }: Owner, isTrusted: boolean): Realm {
  const namespace = context.origin?.namespace;
  const key = `${isTrusted}/${namespace ?? ''}`;
  const entry = realms.get(key) ?? { realm: new Realm(namespace, isTrusted), users: 0 };
  realms.set(key, entry);
  entry.users++;
  context.onDispose(() => {
    if (--entry.users > 0) return;
    realms.delete(key);
    entry.realm.close();
  });
  return entry.realm;
}

/** The Lua of one plugin instance: a function for each of its phases. It is loaded again if its realm restarts. */
export class Program {
  readonly phases: readonly string[];
  readonly #id = ++lastId;
  readonly #realm: Realm;
  readonly #owner: Owner;
  readonly #definition: Results;
  /** The generation of the realm that it is loaded in. */
  #loadedIn: number | undefined;
  #unloading: NodeJS.Timeout | undefined;

  /** `definition` is the name of one of the loaders in library/operations.lua, and its arguments. */
  constructor(realm: Realm, owner: Owner, ...definition: Results) {
    this.#realm = realm;
    this.#owner = owner;
    this.#definition = definition;
    this.phases = this.#load().map(String);
    owner.context.onDispose(() => {
      this.#unloading = setTimeout(() => this.#unload(), LINGER_MS).unref();
    });
  }

  run(phase: Task['phase'], name: string, exchange: Exchange, canWait: boolean, values: Results = []): Outcome {
    const place = this.#realm;
    if (this.#loadedIn !== place.generation) this.#load();
    this.#unloading?.refresh();
    return place.run({ place, phase, owner: this.#owner, exchange, canWait, call: ['run', this.#id, name, ...values] });
  }

  #load(): LuaResult[] {
    const phases = this.#realm.call(this.#owner, 'load', this.#id, ...this.#definition);
    this.#loadedIn = this.#realm.generation;
    return phases;
  }

  #unload(): void {
    try {
      if (this.#loadedIn === this.#realm.generation) this.#realm.call(undefined, 'unload', this.#id);
    } catch {
      // A realm that cannot do even this has been restarted, which unloads everything.
    }
    this.#loadedIn = undefined;
  }
}
