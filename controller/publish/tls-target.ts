import {
  type ExplainRequest,
  type Explanation,
  PUSH_SERVER_NAME,
  type Push,
  type PushResult,
  type PushTarget,
  type RequestCounts,
  type TrafficQuestion,
  type TrafficReport,
  type UpstreamHealth,
} from '../../dataplane/index.ts';
import { HttpPushTarget, TokenRefused } from './http-target.ts';

export interface PushCredential {
  /** What the data plane must prove to hold the key of, before it is sent anything. */
  certificate: string;
  token: string;
}

/** OpenSSL's verdicts on a peer, such as DEPTH_ZERO_SELF_SIGNED_CERT or UNABLE_TO_VERIFY_LEAF_SIGNATURE. */
const UNTRUSTED = /CERT|UNABLE_TO_|INVALID_(CA|PURPOSE)/;

function isMismatch(error: unknown): boolean {
  return error instanceof TokenRefused || UNTRUSTED.test(String((error as NodeJS.ErrnoException).code));
}

/**
 * A pod, which holds one of its Gateway's credentials. Pods learn of a renewal at different times, so a push that
 * meets the wrong one goes on with the next.
 */
export class TlsPushTarget implements PushTarget {
  readonly #url: string;
  readonly #credentials: () => PushCredential[];
  #session: { token: string; target: HttpPushTarget } | undefined;
  #closed = false;

  constructor(url: string, credentials: () => PushCredential[]) {
    this.#url = url;
    this.#credentials = credentials;
  }

  async push(push: Push): Promise<PushResult> {
    const isInUse = ({ token }: PushCredential): number => Number(token === this.#session?.token);
    let mismatch: Error | undefined;
    for (const credential of this.#credentials().toSorted((a, b) => isInUse(b) - isInUse(a))) {
      try {
        return await this.#targetFor(credential).push(push);
      } catch (error) {
        if (this.#closed || !isMismatch(error)) throw error;
        mismatch = error as Error;
      }
    }
    if (!mismatch) throw new Error('the Gateway has no credentials yet');
    throw new Error(`${this.#url} does not hold this Gateway's credentials`, { cause: mismatch });
  }

  async traffic(): Promise<RequestCounts> {
    return this.#reached().traffic();
  }

  async routeTraffic(question: TrafficQuestion): Promise<TrafficReport> {
    return this.#reached().routeTraffic(question);
  }

  async health(): Promise<UpstreamHealth[]> {
    return this.#reached().health();
  }

  async explain(request: ExplainRequest): Promise<Explanation> {
    return this.#reached().explain(request);
  }

  close(): void {
    this.#closed = true;
    this.#session?.target.close();
  }

  #reached(): HttpPushTarget {
    if (this.#session === undefined) throw new Error(`${this.#url} has not been reached yet`);
    return this.#session.target;
  }

  #targetFor({ certificate, token }: PushCredential): HttpPushTarget {
    if (this.#session?.token !== token) {
      this.#session?.target.close();
      const target = new HttpPushTarget(this.#url, token, { ca: certificate, servername: PUSH_SERVER_NAME });
      this.#session = { token, target };
    }
    return this.#session.target;
  }
}
