import type { ExplainRequest, Explanation } from './explanation.ts';
import type { UpstreamHealth } from './health.ts';
import type { Change, Refusal } from './model.ts';
import type { RequestCounts } from './request-counts.ts';
import type { TrafficQuestion, TrafficReport } from './route-traffic.ts';

/** Raised only for a change that the previous release's data plane could not read. */
export const PUSH_FORMAT = 1;
export const TRAFFIC_PATH = '/traffic';
export const ROUTE_TRAFFIC_PATH = '/route-traffic';
export const PUSH_PATH = '/config';
export const EXPLAIN_PATH = '/explain';
export const HEALTH_PATH = '/upstream-health';
/** The name in a data plane's certificate. It is never resolved: what identifies a Gateway is the certificate itself. */
export const PUSH_SERVER_NAME = 'dataplane.sluice.internal';

export interface Push {
  format: number;
  /** Names one run of one publisher. Versions count up within a stream, and mean nothing across streams. */
  stream: string;
  /** The publisher's leadership term. A push from a lower term than one already seen is refused. */
  term: number;
  version: number;
  /** The version that `changes` apply to. When absent, `changes` are a snapshot of everything. */
  base?: number;
  changes: Change[];
}

export type PushResult =
  /** Every worker serves `version`. `refusals` lists all that stand at that version, not only new ones. */
  | { outcome: 'live'; version: number; refusals: Refusal[] }
  | { outcome: 'needs-snapshot' }
  | { outcome: 'deposed'; term: number };

/** A data plane as a publisher sees it, over HTTP or in the same process. Rejects when it cannot be reached. */
export interface PushTarget {
  push(push: Push): Promise<PushResult>;
  /** The requests that it has served since it started. */
  traffic?(): Promise<RequestCounts>;
  /** The last minute of its routes and backends. A data plane of 0.1.0 rejects the question. */
  routeTraffic?(question: TrafficQuestion): Promise<TrafficReport>;
  /** What its health checks say of each upstream that has them. */
  health?(): Promise<UpstreamHealth[]>;
  explain?(request: ExplainRequest): Promise<Explanation>;
  /** Frees the connection, when a publisher has no more use for the target. */
  close?(): void;
}

/** Names the object that a change or a refusal is about. */
export function keyOfChange({ kind, id }: { kind: string; id: string }): string {
  return `${kind}/${id}`;
}

/** Merges what several workers or data planes refuse: one refusal for each object. */
export function distinctRefusals(refusals: Refusal[]): Refusal[] {
  return [...new Map(refusals.map((refusal) => [keyOfChange(refusal), refusal])).values()];
}
