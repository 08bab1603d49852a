import { randomBytes } from 'node:crypto';
import type { Exchange, Json, JsonObject } from '../../../sdk/index.ts';
import { readSessionCookie, sendSessionCookie } from './cookies.ts';
import type { SessionConfig } from './schema.ts';
import { Seal } from './seal.ts';

/** What a login gave. Times are Unix milliseconds. */
export interface Grant {
  accessToken: string;
  accessTokenExpiresAt: number;
  refreshToken?: string;
  idToken?: string;
  scope?: Json;
  user?: JsonObject;
}

export interface Session extends Grant {
  id: string;
  startedAt: number;
  savedAt: number;
}

/** Keeps sealed sessions away from the browser, which then holds only their ids. */
export interface SessionStore {
  get(id: string): Promise<string | undefined>;
  /** Unless it `isNew`, a session that has been deleted meanwhile stays deleted. */
  set(id: string, sealed: string, options: { lifetimeMs: number; isNew: boolean }): Promise<void>;
  delete(id: string): Promise<void>;
}

const DAY_SECONDS = 86_400;
const MAX_TOUCH_INTERVAL_MS = 60_000;
const SESSION_ID = /^[\w-]{43}$/;

export class Sessions {
  readonly #config: SessionConfig;
  readonly #store: SessionStore | undefined;
  readonly #seal: Seal<Session>;
  readonly #idleMs: number;
  readonly #lifetimeMs: number;

  /** `client` names whom the sessions are for, so that one is of no use on a route of another client. */
  constructor(config: SessionConfig, client: string, store: SessionStore | undefined) {
    this.#config = config;
    this.#store = store;
    this.#seal = new Seal(config.secret, `session ${client}`);
    this.#idleMs = Math.min(config.idling_timeout || Infinity, config.rolling_timeout || Infinity) * 1000;
    this.#lifetimeMs = ((config.absolute_timeout ?? config.cookie?.lifetime ?? DAY_SECONDS) || Infinity) * 1000;
  }

  async find(exchange: Exchange): Promise<Session | undefined> {
    const cookie = readSessionCookie(exchange, this.#config);
    if (this.#store !== undefined && !SESSION_ID.test(cookie)) return undefined;
    const session = this.#seal.open(this.#store === undefined ? cookie : await this.#store.get(cookie));
    if (session === undefined || (this.#store !== undefined && session.id !== cookie)) return undefined;
    return Date.now() < this.#endOf(session) ? session : undefined;
  }

  start(exchange: Exchange, grant: Grant): Promise<void> {
    const now = Date.now();
    return this.#write(
      exchange,
      { ...grant, id: randomBytes(32).toString('base64url'), startedAt: now, savedAt: now },
      true,
    );
  }

  save(exchange: Exchange, session: Session): Promise<void> {
    return this.#write(exchange, { ...session, savedAt: Date.now() }, false);
  }

  /** Whether a session in use should be saved now, so that it does not end for being idle. */
  isDueForSaving({ savedAt }: Session): boolean {
    return this.#idleMs !== Infinity && Date.now() - savedAt >= Math.min(MAX_TOUCH_INTERVAL_MS, this.#idleMs / 4);
  }

  async end(exchange: Exchange, session: Session | undefined): Promise<void> {
    sendSessionCookie(exchange, this.#config, '');
    if (session !== undefined) await this.#store?.delete(session.id);
  }

  async #write(exchange: Exchange, session: Session, isNew: boolean): Promise<void> {
    const sealed = this.#seal.close(session);
    if (this.#store === undefined) return sendSessionCookie(exchange, this.#config, sealed);
    await this.#store.set(session.id, sealed, { lifetimeMs: Math.max(1, this.#endOf(session) - Date.now()), isNew });
    if (isNew) sendSessionCookie(exchange, this.#config, session.id);
  }

  #endOf({ startedAt, savedAt }: Session): number {
    return Math.min(startedAt + this.#lifetimeMs, savedAt + this.#idleMs);
  }
}
