import { SocketAddress, isIP } from 'node:net';
import { field, type Infer } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { DataPlaneState, Problem } from '../contract.ts';

/** A `value` that is absent or empty asks for any address. */
export const isAddress = field.closedObject({ type: field.text(), value: field.string(), routability: field.string() });

export type AddressSpec = Infer<typeof isAddress>;

export function addressProblems(addresses: AddressSpec[] = []): Problem[] {
  return addresses.flatMap(({ type = 'IPAddress', value, routability }, index) => {
    const refuse = (child: string, message: string): Problem =>
      errorAt('UnsupportedAddress', `spec.addresses[${index}].${child}`, message);
    if (routability) return refuse('routability', 'is not supported; the type of the Service decides who can reach it');
    if (type !== 'IPAddress') return refuse('type', `${type} is not supported; a Gateway can ask for an IPAddress`);
    return value && !isIP(value) ? refuse('value', `${value} is not an IP address`) : [];
  });
}

/** The static addresses that a Gateway asks for. */
export function requestedAddresses(gateway: Resource): string[] {
  const { addresses = [] } = gateway.spec as { addresses?: AddressSpec[] };
  return [...new Set(addresses.flatMap(({ value = '' }) => (isIP(value) ? canonical(value) : [])))];
}

/** Why an accepted Gateway lacks an address that it asks for. */
export function addressObstacle(gateway: Resource, assigned: DataPlaneState['addresses']): DataPlaneState['obstacle'] {
  const requested = requestedAddresses(gateway);
  const held = assigned.map(({ value }) => canonical(value));
  const missing = requested.filter((address) => !held.includes(address)).join(', ');
  if (missing === '') return undefined;
  if (requested.length === 1 && held.length === 0) {
    const message = `The load balancer has not granted ${missing}; the events of the Gateway's Service say why`;
    return { reason: 'AddressNotAssigned', message };
  }
  const cause =
    requested.length > 1
      ? "a Service asks for one address, the first; more need the load balancer's own annotation"
      : `the data plane has ${held.join(', ')}, and only a load balancer can grant another`;
  return { reason: 'AddressNotUsable', message: `${missing} cannot be used: ${cause}` };
}

function canonical(address: string): string {
  return isIP(address) === 6 ? new SocketAddress({ address, family: 'ipv6' }).address : address;
}
