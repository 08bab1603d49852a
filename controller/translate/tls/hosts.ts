/** Who serves a TLS host on a Gateway. ApisixTls, Ingress and listeners all ask here. */
import type { Ssl } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, faultOf, unresolvedAt, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { claim, type Claim, digestOf, olderClaims, oldestClaim } from '../core/claims.ts';
import { defineQuery, originOf, type Output, type Scope } from '../engine/index.ts';
import { fingerprintOf, type KeyPair, namesOf } from './key-pairs.ts';

const REASON = 'HostConflict';

/** The entry of a listener's `tls.options` by which it needs no certificate of its own, and shows only these. */
export const CERTIFICATES_BY_HOST = { option: 'sluice/certificates', value: 'by-host' };

export interface Certificate {
  /** Of the ssl; see `configId`. */
  id: string;
  field: string;
  /** When empty, the names in the certificate. */
  hosts: string[];
  /** A problem is reported here, and the hosts then turn clients away. */
  pair: KeyPair | Problem;
  client?: Ssl['client'];
}

interface Terms {
  /** Empty while the certificate cannot be used. */
  fingerprints: string[];
  /** A digest of the check of client certificates. */
  client?: string;
  isListener?: boolean;
}

const topicOf = (gateway: GatewayKey, host: string): string => `TLS host ${host} on ${gateway}`;

/** Shows a certificate on every listener of the Gateway, for those of its hosts that nothing older holds. */
export function serveCertificate(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  { id, field, hosts, pair, client }: Certificate,
): void {
  const { namespace, name } = resource.metadata;
  const isUsable = 'cert' in pair;
  const wanted = hosts.length === 0 && isUsable ? namesOf(pair) : hosts;
  if (!isUsable) output.report(pair);
  else if (wanted.length === 0)
    output.report(unresolvedAt('Invalid', field, 'names no host, and nor does its certificate'));

  const terms: Terms = { fingerprints: isUsable ? [fingerprintOf(pair)] : [], client: client && digestOf(client) };
  const snis = [...new Set(wanted.map((host) => host.toLowerCase().replace(/\.$/, '')))].filter((host) => {
    const older = claim(scope, output, resource, topicOf(gateway, host), terms);
    const rival = rivalAbroad(resource, terms, older) ?? guardingWildcard(scope, gateway, resource, host, terms);
    const problem = rival ? errorAt(REASON, field, lossOf(host, rival)) : yieldAtHome(terms, older, host, field);
    if (problem !== undefined) output.report(problem);
    return problem === undefined;
  });

  output.feeds(gateway);
  if (snis.length === 0) return;
  output.put(gateway, 'ssls', {
    id,
    origin: originOf(scope, resource.kind, namespace, name, field),
    snis,
    ...(isUsable ? pair : { cert: '', key: '', fault: faultOf([pair]) }),
    ...(client && { client }),
  });
}

/** For a listener with certificates of its own. If it loses, the holder's certificate is shown on it. */
export function claimListenerHost(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  { hostname, certificates, field }: { hostname: string; certificates: KeyPair[]; field: string },
): Problem | undefined {
  const terms: Terms = { fingerprints: certificates.map(fingerprintOf), isListener: true };
  const older = claim(scope, output, resource, topicOf(gateway, hostname), terms);
  // Each listener shows its own certificates, so two of them do not compete.
  const rival = older[0]?.terms.isListener ? undefined : rivalAbroad(resource, terms, older);
  return rival && warningAt(REASON, `${field}.hostname`, lossOf(hostname, rival));
}

/** For a host whose connections go to a backend undecrypted. Returns the problem if something older has the host. */
export function claimPassthroughHost(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  host: string,
  field: string,
): Problem | undefined {
  const terms: Terms = { fingerprints: [] };
  const older = claim(scope, output, resource, topicOf(gateway, host), terms);
  const rival =
    rivalAbroad(resource, terms, older) ??
    older.find(({ terms: held }) => held.client !== undefined || held.isListener || held.fingerprints.length === 0) ??
    guardingWildcard(scope, gateway, resource, host, terms);
  return rival && errorAt(REASON, field, lossOf(host, rival));
}

/** Whether any resource has a certificate for the host, or for its wildcard. */
export const isHostClaimed = defineQuery((scope, gateway: GatewayKey, host: string): boolean =>
  [host, host.replace(/^[^.]+/, '*'), '*'].some((name) => oldestClaim(scope, topicOf(gateway, name)) !== undefined),
);

function lossOf(host: string, rival: Claim<Terms>): string {
  return `${rival.holder} is older and keeps the host ${host}`;
}

/** The holder, if it is of another namespace and this claim would change what its clients meet. */
function rivalAbroad({ metadata }: Resource, terms: Terms, [holder]: Claim<Terms>[]): Claim<Terms> | undefined {
  if (holder === undefined || holder.namespace === metadata.namespace) return undefined;
  return addsNothing(terms, holder.terms) ? undefined : holder;
}

function addsNothing(terms: Terms, held: Terms): boolean {
  const sharesCertificate = terms.fingerprints.some((fingerprint) => held.fingerprints.includes(fingerprint));
  return sharesCertificate && (terms.client === undefined || terms.client === held.client);
}

/** A narrower name is chosen before a wildcard, so it would lift that wildcard's check of client certificates. */
function guardingWildcard(
  scope: Scope,
  gateway: GatewayKey,
  resource: Resource,
  host: string,
  terms: Terms,
): Claim<Terms> | undefined {
  return [...[...host.matchAll(/\./g)].map(({ index }) => `*${host.slice(index)}`), '*']
    .filter((wildcard) => wildcard !== host)
    .flatMap((wildcard) => {
      const claims = olderClaims<Terms>(scope, resource, topicOf(gateway, wildcard));
      return claims.filter(({ namespace }) => namespace === claims[0]!.namespace);
    })
    .find(
      ({ namespace, terms: { client } }) =>
        namespace !== resource.metadata.namespace && client !== undefined && client !== terms.client,
    );
}

/** Within the holder's namespace the oldest usable certificate is shown, unless a newer one checks clients. */
function yieldAtHome(terms: Terms, older: Claim<Terms>[], host: string, field: string): Problem | undefined {
  const shown = older.find(
    ({ namespace, terms: held }) =>
      namespace === older[0]!.namespace &&
      !held.isListener &&
      (held.client !== undefined || (terms.client === undefined && held.fingerprints.length > 0)),
  );
  return shown === undefined || addsNothing(terms, shown.terms)
    ? undefined
    : warningAt(REASON, field, lossOf(host, shown));
}
