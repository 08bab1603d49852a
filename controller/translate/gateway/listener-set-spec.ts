import { field } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, readSpec, type Index, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { isObjectRef } from '../tls/certificates.ts';
import { admits } from './allowed-namespaces.ts';
import { type GatewayView, readGateway } from './gateway-spec.ts';
import { markConflicts } from './listener-conflicts.ts';
import { type GatewayListener, isListenerList, isValid, readListeners } from './listeners.ts';

export const checkParent = defineShape(field.object({ parentRef: isObjectRef }, { required: ['parentRef'] }));
const checkSpec = defineShape(
  field.closedObject({ parentRef: field.anything(), listeners: isListenerList }, { required: ['listeners'] }),
);

export interface ListenerSetView extends GatewayView {
  gateway: GatewayKey;
}

export function gatewayOf({ metadata, spec }: Resource): GatewayKey | undefined {
  const ref = checkParent(spec, 'spec').value?.parentRef;
  if (ref === undefined) return undefined;
  const { group = GATEWAY_GROUP, kind = 'Gateway', namespace = metadata.namespace, name } = ref;
  return group === GATEWAY_GROUP && kind === 'Gateway' ? `${namespace}/${name}` : undefined;
}

const setsByGateway: Index = { kind: 'ListenerSet', keysOf: (set) => [gatewayOf(set) ?? []].flat() };

/** A set by itself, before it meets its siblings. */
const readAlone = defineQuery((scope, gateway: GatewayKey, namespace: string, name: string): GatewayView => {
  const parent = readGateway(scope, gateway);
  const refuse = (problems: Problem[]): GatewayView => ({ listeners: [], problems, isServed: false });
  const unwelcome = (reason: string, message: string): GatewayView =>
    refuse([errorAt(reason, 'spec.parentRef', `Gateway ${gateway} ${message}`)]);
  if (!parent?.isServed) return unwelcome('ParentNotAccepted', 'is not accepted');
  if (!admits(scope, { from: 'None', ...parent.allowedListeners }, gateway.split('/')[0]!, namespace)) {
    return unwelcome('NotAllowed', `has no allowedListeners that admit the namespace ${namespace}`);
  }
  const { value, problems: malformed } = readSpec(scope, scope.get('ListenerSet', namespace, name), checkSpec);
  if (malformed) return refuse(malformed);
  const { listeners, problems } = readListeners(
    scope,
    gateway,
    { kind: 'ListenerSet', namespace, name },
    value.listeners,
  );
  return problems.length > 0 ? refuse(problems) : { listeners, problems, isServed: true };
});

/** Every set of a Gateway, by `namespace/name`. The Gateway's own listeners win a conflict, then the oldest set's. */
const mergeSets = defineQuery((scope: Scope, gateway: GatewayKey): Map<string, GatewayView> => {
  const senior = readGateway(scope, gateway)?.listeners.filter(isValid) ?? [];
  const views = new Map<string, GatewayView>();
  for (const { metadata } of scope.find(setsByGateway, gateway)) {
    const alone = readAlone(scope, gateway, metadata.namespace ?? '', metadata.name);
    const listeners = alone.listeners.map((listener): GatewayListener => ({
      ...listener,
      problems: { ...listener.problems, conflicted: [] },
    }));
    markConflicts(listeners, senior);
    senior.push(...listeners.filter(isValid));
    views.set(`${metadata.namespace}/${metadata.name}`, { ...alone, listeners });
  }
  return views;
});

/** Undefined when it does not exist, or its Gateway is not ours. */
export const readListenerSet = defineQuery((scope, namespace: string, name: string): ListenerSetView | undefined => {
  const set = scope.get('ListenerSet', namespace, name);
  const gateway = set && gatewayOf(set);
  if (gateway === undefined || readGateway(scope, gateway) === undefined) return undefined;
  return { gateway, ...mergeSets(scope, gateway).get(`${namespace}/${name}`)! };
});

/** The listeners that a Gateway opens: its own, then those of its ListenerSets. */
export const openListeners = defineQuery((scope, gateway: GatewayKey): GatewayListener[] => {
  const own = readGateway(scope, gateway);
  if (!own?.isServed) return [];
  return [own, ...mergeSets(scope, gateway).values()].flatMap(({ listeners }) => listeners.filter(isValid));
});
