import type { SessionPersistence } from '../../model/model.ts';
import type { CompiledBackend } from '../../proxy/exchange/chain.ts';
import { getCookie } from '../../sdk/cookies.ts';
import { type Exchange, type ResponseHead, Slot } from '../../sdk/exchange.ts';
import type { Endpoint } from '../../upstream/endpoints/contract.ts';
import { PINNED_ENDPOINT } from '../../upstream/managed-upstream.ts';
import type { Destination } from './destination.ts';
import { isToken, type Session, SessionTokens } from './session-tokens.ts';

const SESSION = new Slot<Session>();
/** The backend's own value of the session's header, such as an MCP session's id. It travels behind the token. */
const OWN_VALUE = new Slot<string>();
const SEPARATOR = '~';

interface Sticky {
  readonly destination: Destination;
  /** Names the backend in a pin; unlike its place in the list, it outlives a change to the others. */
  readonly name: string;
  /** The destination, with the step that hands out tokens. */
  readonly backend: CompiledBackend;
  /** The list that `pins` was made from. */
  indexed?: readonly Endpoint[];
  pins?: Map<string, Endpoint>;
}

/** A route's session persistence. */
export class Sessions {
  readonly #config: SessionPersistence;
  readonly #tokens: SessionTokens;
  readonly #sticky = new Map<CompiledBackend, Sticky>();

  constructor(config: SessionPersistence, destinations: readonly Destination[]) {
    this.#config = config;
    this.#tokens = new SessionTokens(config);
    const uses = new Map<string, number>();
    for (const destination of destinations) {
      const { upstream, fault, chain } = destination;
      if (upstream === undefined || fault !== undefined) continue;
      const id = upstream.id ?? '';
      uses.set(id, (uses.get(id) ?? 0) + 1);
      const name = `${id} ${uses.get(id)}`;
      const run = (exchange: Exchange, response: ResponseHead): void => this.#issue(name, exchange, response);
      const headerFilter = [...chain.headerFilter, { plugin: 'session_persistence', run }];
      this.#sticky.set(destination, {
        destination,
        name,
        backend: { upstream, fault, chain: { ...chain, headerFilter } },
      });
    }
  }

  /** The backend of the request's session, whatever its weight; undefined without one, or if its endpoint is gone. */
  resume(exchange: Exchange): CompiledBackend | undefined {
    const { type, name } = this.#config;
    const token = type === 'cookie' ? getCookie(exchange, name) : takeToken(exchange, name);
    const session = this.#tokens.read(token, exchange.startedAt);
    if (session === undefined) return undefined;
    for (const sticky of this.#sticky.values()) {
      const endpoint = this.#pinsOf(sticky).get(session.pin);
      if (endpoint === undefined) continue;
      exchange.set(SESSION, session);
      exchange.set(PINNED_ENDPOINT, endpoint);
      return sticky.backend;
    }
    return undefined;
  }

  /** `chosen`, made to start a session. */
  begin(chosen: CompiledBackend | undefined): CompiledBackend | undefined {
    return chosen && (this.#sticky.get(chosen)?.backend ?? chosen);
  }

  #pinsOf(sticky: Sticky): Map<string, Endpoint> {
    const { usable } = sticky.destination.upstream!;
    if (sticky.indexed !== usable) {
      sticky.indexed = usable;
      sticky.pins = new Map(usable.map((endpoint) => [this.#tokens.pinOf(sticky.name, endpoint.label), endpoint]));
    }
    return sticky.pins!;
  }

  /** Pins the endpoint that answered, which after a retry is not the one that the session named. */
  #issue(backend: string, exchange: Exchange, response: ResponseHead): void {
    const address = exchange.attempts.at(-1)?.address;
    if (address === undefined || response.source !== 'upstream') return;
    const kept = exchange.get(PINNED_ENDPOINT)?.label === address ? exchange.get(SESSION) : undefined;
    const { type, name, idle_timeout: idle } = this.#config;
    if (kept !== undefined && idle === undefined && type === 'cookie') return;
    const now = exchange.startedAt;
    const session = { ...(kept ?? { pin: this.#tokens.pinOf(backend, address), startedAt: now }), seenAt: now };
    if (type === 'header') response.headers.set(name, this.#headerOf(session, exchange, response));
    else response.headers.append('Set-Cookie', this.#cookieOf(session, exchange));
  }

  #headerOf(session: Session, exchange: Exchange, { headers }: ResponseHead): string {
    const token = this.#tokens.write(session);
    const own = headers.get(this.#config.name.toLowerCase()) ?? exchange.get(OWN_VALUE);
    // A backend may just repeat the token that it was sent.
    return own === undefined || isToken(own) ? token : token + SEPARATOR + own;
  }

  #cookieOf(session: Session, { scheme }: Exchange): string {
    const { name, absolute_timeout: lifetime, cookie = {} } = this.#config;
    const { permanent, path = '/', domain, same_site: sameSite } = cookie;
    let line = `${name}=${this.#tokens.write(session)}; Path=${path}; HttpOnly`;
    if (domain !== undefined) line += `; Domain=${domain}`;
    if (permanent && lifetime !== undefined) {
      line += `; Max-Age=${Math.ceil(lifetime - (session.seenAt - session.startedAt) / 1000)}`;
    }
    if (sameSite !== undefined) line += `; SameSite=${sameSite}`;
    // Browsers drop a SameSite=None cookie that is not Secure.
    return (cookie.secure ?? (scheme === 'https' || sameSite === 'None')) ? `${line}; Secure` : line;
  }
}

/** Gives the token in the header, and leaves the backend its own value there, if the header has one. */
function takeToken(exchange: Exchange, name: string): string | undefined {
  const value = exchange.headers.get(name.toLowerCase()) ?? '';
  const end = value.indexOf(SEPARATOR);
  if (end === -1 || !isToken(value.slice(0, end))) return value;
  exchange.headers.set(name, value.slice(end + 1));
  exchange.set(OWN_VALUE, value.slice(end + 1));
  return value.slice(0, end);
}
