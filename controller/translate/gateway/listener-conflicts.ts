import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { hostnamesIntersect } from '../core/hostnames.ts';
import { type GatewayListener, isValid } from './listeners.ts';

/** HTTPS and TLS are told apart by the server name, so they can share a port. */
const speaksTls = ({ protocol }: GatewayListener): boolean => protocol === 'HTTPS' || protocol === 'TLS';

function sharesSocket(left: GatewayListener, right: GatewayListener): boolean {
  return left !== right && left.port === right.port && (left.protocol === 'UDP') === (right.protocol === 'UDP');
}

function conflictOf(listener: GatewayListener, others: GatewayListener[]): Problem | undefined {
  const neighbours = others.filter((other) => sharesSocket(listener, other));
  const labelOf = ({ name, owner }: GatewayListener): string =>
    `the listener ${name}${owner === listener.owner ? '' : ` of ${owner.kind} ${owner.namespace}/${owner.name}`}`;
  const stranger = neighbours.find(
    (other) => other.protocol !== listener.protocol && !(speaksTls(other) && speaksTls(listener)),
  );
  if (stranger !== undefined) {
    const message = `has the same port as ${labelOf(stranger)}, whose protocol is ${stranger.protocol}`;
    return errorAt('ProtocolConflict', listener.field, message);
  }
  const rival = neighbours.find(({ hostname }) => hostname === listener.hostname);
  return rival && errorAt('HostnameConflict', listener.field, `has the same port and hostname as ${labelOf(rival)}`);
}

/**
 * Marks the listeners of one resource. Each loses to those of `senior` resources. Among the rest, those that a client
 * could not tell apart are all refused: none of them may win.
 */
export function markConflicts(listeners: GatewayListener[], senior: GatewayListener[] = []): void {
  for (const listener of listeners.filter(isValid)) mark(listener, senior);
  const contenders = listeners.filter(isValid);
  for (const listener of contenders) mark(listener, contenders);
}

function mark(listener: GatewayListener, others: GatewayListener[]): void {
  const conflict = conflictOf(listener, others);
  if (conflict !== undefined) listener.problems.conflicted.push(conflict);
}

/** A listener on the same port that some server name of this one also matches. */
export function overlapOf(listener: GatewayListener, others: GatewayListener[]): GatewayListener | undefined {
  if (!speaksTls(listener) || !isValid(listener)) return undefined;
  return others.find(
    (other) =>
      isValid(other) &&
      sharesSocket(listener, other) &&
      (other.hostname === undefined || hostnamesIntersect(listener.hostname, other.hostname)),
  );
}
