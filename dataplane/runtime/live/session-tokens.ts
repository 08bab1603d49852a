import { createHmac, timingSafeEqual } from 'node:crypto';
import type { SessionPersistence } from '../../model/model.ts';

export interface Session {
  /** Stands for one endpoint of one backend. */
  readonly pin: string;
  /** Unix milliseconds. */
  readonly startedAt: number;
  readonly seenAt: number;
}

const DIGEST_LENGTH = 16;
const TOKEN = /^(([\w-]{16})\.([0-9a-z]{1,10})\.([0-9a-z]{1,10}))\.([\w-]{16})$/;

/** Whether `text` has the form of a token, whoever made it. */
export const isToken = (text: string): boolean => TOKEN.test(text);

/** Tokens hold all that there is to a session, so any pod with the same secret honours them. */
export class SessionTokens {
  readonly #config: SessionPersistence;

  constructor(config: SessionPersistence) {
    this.#config = config;
  }

  /** Keyed, because a plain hash of a pod's address could be reversed by trying them all. */
  pinOf(backend: string, address: string): string {
    return this.#digest(`pin ${backend} ${address}`);
  }

  write({ pin, startedAt, seenAt }: Session): string {
    const content = `${pin}.${startedAt.toString(36)}.${seenAt.toString(36)}`;
    return `${content}.${this.#digest(`token ${content}`)}`;
  }

  /** Undefined for a token that is not ours, or whose session has ended. */
  read(token: string | undefined, now: number): Session | undefined {
    const [, content, pin = '', started = '', seen = '', signature = ''] = TOKEN.exec(token ?? '') ?? [];
    if (content === undefined) return undefined;
    if (!timingSafeEqual(Buffer.from(signature), Buffer.from(this.#digest(`token ${content}`)))) return undefined;
    const session = { pin, startedAt: parseInt(started, 36), seenAt: parseInt(seen, 36) };
    const { absolute_timeout: lifetime = Infinity, idle_timeout: idle = Infinity } = this.#config;
    return now - session.startedAt < lifetime * 1000 && now - session.seenAt < idle * 1000 ? session : undefined;
  }

  #digest(text: string): string {
    return createHmac('sha256', this.#config.secret).update(text).digest('base64url').slice(0, DIGEST_LENGTH);
  }
}
