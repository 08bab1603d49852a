import { createHash } from 'node:crypto';
import { messageOf, type PluginContext, preload } from '../../sdk/index.ts';
import { createClient, type RedisClient, type RedisOptions } from './options.ts';

export type { RedisOptions };

/** After a failure to connect, commands fail at once for this long, so that requests do not each wait for a timeout. */
const PAUSE_MS = 250;
const MAX_PENDING_COMMANDS = 10_000;

/** One multiplexed connection, opened by the first command and again after any loss. */
export class RedisConnection {
  readonly #options: RedisOptions;
  readonly #dial: PluginContext['dial'];
  #opening: Promise<RedisClient> | undefined;
  #client: RedisClient | undefined;
  #failure: { error: Error; until: number } | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #pending = 0;
  #released = false;

  constructor(options: RedisOptions, dial: PluginContext['dial']) {
    this.#options = options;
    this.#dial = dial;
    preload(import('ioredis'));
  }

  /** Rejects, within the timeouts, when Redis cannot be reached or refuses the command. */
  async run<Result>(command: (client: RedisClient) => Promise<Result>): Promise<Result> {
    if (this.#pending >= MAX_PENDING_COMMANDS) throw new Error('Redis: too many commands are waiting');
    this.#pending++;
    let client = this.#client;
    try {
      client ??= await (this.#opening ??= this.#open().finally(() => (this.#opening = undefined)));
      // A cluster's client tries other nodes, each with a timeout of its own.
      return await (client.isCluster ? within(this.#options.commandTimeoutMs, command(client)) : command(client));
    } catch (error) {
      // The server has become a replica; a new connection finds the master.
      if (client !== undefined && messageOf(error).includes('READONLY')) this.#close(client);
      throw new Error(`Redis: ${messageOf(error)}`);
    } finally {
      this.#pending--;
      if (this.#released) this.#closeIfIdle();
      else this.#idleTimer?.refresh();
    }
  }

  /** Closes once nothing is pending. A later command still works, on a connection of its own. */
  release(): void {
    this.#released = true;
    this.#closeIfIdle();
  }

  async #open(): Promise<RedisClient> {
    if (this.#failure !== undefined && performance.now() < this.#failure.until) throw this.#failure.error;
    const client = await createClient(this.#options, this.#dial);
    // The cause, such as a wrong password, comes as an event; `connect` says only that the connection closed.
    let cause: Error | undefined;
    client.on('error', (error: Error & { lastNodeError?: Error }) => (cause ??= error.lastNodeError ?? error));
    client.on('close', () => this.#client === client && this.#close(client));
    try {
      const { target, connectTimeoutMs, commandTimeoutMs } = this.#options;
      const steps = 'host' in target ? 1 : ('cluster' in target ? target.cluster : target.sentinels).length + 1;
      await within(steps * (connectTimeoutMs + commandTimeoutMs), connect(client));
      // A database that does not exist is only an event, after which the client would go on in database 0.
      if (cause !== undefined) throw cause;
    } catch (error) {
      client.disconnect();
      this.#failure = { error: this.#explain(cause ?? (error as Error)), until: performance.now() + PAUSE_MS };
      throw this.#failure.error;
    }
    this.#idleTimer = setTimeout(() => this.#closeIfIdle(), this.#options.idleTimeoutMs).unref();
    return (this.#client = client);
  }

  /** ioredis reports the answer to a failed login or that of the command after it, by how the two arrive. */
  #explain(error: Error): Error {
    const isRefused = this.#options.password !== undefined && /^(?:WRONGPASS|NOAUTH)\b/.test(error.message);
    return isRefused ? new Error('the user or password was refused') : error;
  }

  #closeIfIdle(): void {
    if (this.#pending === 0 && this.#client !== undefined) this.#close(this.#client);
  }

  #close(client: RedisClient): void {
    if (this.#client !== client) return;
    clearTimeout(this.#idleTimer);
    this.#client = this.#idleTimer = undefined;
    client.disconnect();
  }
}

/** A cluster's client that finds the cluster down closes, but never settles its own promise. */
function connect(client: RedisClient): Promise<void> {
  return new Promise((resolve, reject) => {
    if (client.isCluster) client.once('end', () => reject(new Error('the cluster is down')));
    client.connect().then(resolve, reject);
  });
}

function within<Result>(milliseconds: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${milliseconds} ms`)), milliseconds);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

const shared = new Map<string, { connection: RedisConnection; users: number }>();

/** The connection for these options, for as long as the plugin's instance lives. Call it in `create`. */
export function useRedis(options: RedisOptions, context: Pick<PluginContext, 'dial' | 'onDispose'>): RedisConnection {
  const key = JSON.stringify(options);
  const entry = shared.get(key) ?? { connection: new RedisConnection(options, context.dial), users: 0 };
  shared.set(key, entry);
  entry.users++;
  context.onDispose(() => {
    if (--entry.users > 0) return;
    shared.delete(key);
    entry.connection.release();
  });
  return entry.connection;
}

/** A Lua script over one key, so that it runs in a cluster too. It is sent whole only to a server that lacks it. */
export function defineScript<Result>(
  source: string,
): (redis: RedisConnection, key: string, ...values: (string | number)[]) => Promise<Result> {
  const digest = createHash('sha1').update(source).digest('hex');
  return (redis, key, ...values) =>
    redis.run(async (client) => {
      try {
        return (await client.evalsha(digest, 1, key, ...values)) as Result;
      } catch (error) {
        if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
        return (await client.eval(source, 1, key, ...values)) as Result;
      }
    });
}
