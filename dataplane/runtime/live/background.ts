/** Runs what plugins do for as long as they have metadata, on no route. */
import { levels, type Logger, symbols } from 'pino';
import type { JsonObject } from '../../model/model.ts';
import { findPlugin } from '../../plugins/catalogue.ts';
import { HttpClient } from '../../sdk/http-client.ts';
import type { BackgroundContext } from '../../sdk/plugin.ts';
import type { CleanUp, Environment } from './environment.ts';

type LogWatcher = Parameters<BackgroundContext['watchLog']>[0];

export class BackgroundWork {
  readonly #environment: Environment;
  readonly #running = new Map<string, { metadata: unknown; cleanUps: CleanUp[] }>();
  #watchers: Set<LogWatcher> | undefined;

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  /** Starts, restarts or stops a plugin's work, to match its current metadata. */
  follow(name: string): void {
    const { log, upstreams, disposal } = this.#environment;
    const metadata = this.#environment.metadata.get(name);
    const previous = this.#running.get(name);
    if (previous?.metadata === metadata) return;
    for (const cleanUp of previous?.cleanUps.reverse() ?? []) disposal.later(cleanUp);
    this.#running.delete(name);
    const plugin = findPlugin(name);
    if (metadata === undefined || plugin?.runInBackground === undefined) return;

    const cleanUps: CleanUp[] = [];
    this.#running.set(name, { metadata, cleanUps });
    plugin.runInBackground(metadata, {
      scope: `plugin_metadata/${name}`,
      log: log.child({ plugin: name }),
      dial: upstreams.dial,
      onDispose: (cleanUp) => void cleanUps.push(cleanUp),
      http(options = {}) {
        const client = new HttpClient(options, upstreams.dial);
        cleanUps.push(() => client.close());
        return client;
      },
      watchLog: (watcher) => {
        const watchers = (this.#watchers ??= watchersOf(log));
        watchers.add(watcher);
        cleanUps.push(() => void watchers.delete(watcher));
      },
    });
  }
}

/** A logger's children find its stream through their prototype, so their lines are seen too. */
function watchersOf(log: Logger): Set<LogWatcher> {
  const watchers = new Set<LogWatcher>();
  const stream = Reflect.get(log, symbols.streamSym) as { write(line: string): void };
  const write = (line: string): void => {
    stream.write(line);
    if (watchers.size === 0) return;
    // How a line gives its level and its time depends on who made the logger.
    const { level, time: _time, ...fields } = JSON.parse(line) as JsonObject;
    const rank = typeof level === 'number' ? level : levels.values[level as string]!;
    const record = { time: new Date().toISOString(), level: levels.labels[rank]!, ...fields };
    for (const watcher of watchers) watcher(rank, record);
  };
  Reflect.set(log, symbols.streamSym, { write });
  return watchers;
}
