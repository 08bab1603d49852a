/** Decides between resources that want the same thing, such as a host, a credential or a port. */
import { createHash } from 'node:crypto';
import type { Resource } from '../../resource.ts';
import { defineQuery, type Output, type Scope, seniorityOf } from '../engine/index.ts';

export interface Claim<Terms> {
  /** Such as `ApisixTls shop/web`. */
  holder: string;
  namespace: string;
  terms: Terms;
}

/** Sorts below every character of a name, so that notes sort by seniority. */
const SEPARATOR = '\t';

const standingOf = (resource: Resource): string => `${seniorityOf(resource)} ${resource.kind}`;
const notesOn = (scope: Scope, topic: string): string[] => scope.noted(`claims ${topic}`);

function claimIn<Terms>(note: string): Claim<Terms> {
  return JSON.parse(note.slice(note.lastIndexOf(SEPARATOR) + 1)) as Claim<Terms>;
}

/** A query, so that a claimant is not translated again for its own claim or a younger one. */
const claimsBefore = defineQuery((scope, topic: string, standing: string): Claim<unknown>[] =>
  notesOn(scope, topic)
    .filter((note) => note < standing)
    .map(claimIn),
);

export function oldestClaim<Terms>(scope: Scope, topic: string): Claim<Terms> | undefined {
  return notesOn(scope, topic).map(claimIn<Terms>)[0];
}

export function oldestClaimAmong<Terms>(scope: Scope, topics: string[]): Claim<Terms> | undefined {
  const [oldest] = topics.flatMap((topic) => notesOn(scope, topic).slice(0, 1)).sort();
  return oldest === undefined ? undefined : claimIn(oldest);
}

/** The claims on `topic` of the resources that are older than this one, oldest first. */
export function olderClaims<Terms>(scope: Scope, resource: Resource, topic: string): Claim<Terms>[] {
  return claimsBefore(scope, topic, standingOf(resource)) as Claim<Terms>[];
}

/** Stakes a claim and returns the older ones. Stake it whether or not it wins, or translation may never settle. */
export function claim<Terms = undefined>(
  scope: Scope,
  output: Output,
  resource: Resource,
  topic: string,
  terms?: Terms,
): Claim<Terms>[] {
  const { namespace = '', name } = resource.metadata;
  const staked = { holder: `${resource.kind} ${namespace}/${name}`, namespace, terms };
  output.note(`claims ${topic}`, standingOf(resource) + SEPARATOR + JSON.stringify(staked));
  return olderClaims(scope, resource, topic);
}

/** Stands for a value that is long or secret, in a topic or in terms. */
export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url');
}
