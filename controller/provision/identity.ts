import { createHash } from 'node:crypto';
import type { ObjectMeta, Resource } from '../resource.ts';
import type { GatewayKey } from '../translate/contract.ts';

const CONTROLLER_LABEL = 'sluice/controller';
export const DATA_PLANE_LABEL = 'sluice/dataplane';
const GATEWAY_UID_LABEL = 'sluice/gateway-uid';
/** A label could not hold every name. */
const GATEWAY_ANNOTATION = 'sluice/gateway';
const MAX_NAME_LENGTH = 63;

export interface OwnedMeta extends ObjectMeta {
  ownerReferences?: { apiVersion: string; kind: string; name: string; uid?: string; controller: boolean }[];
}

interface Infrastructure {
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** Selects what was made under one controller name. The chart computes the same digest. */
export function selectorOfController(controllerName: string): string {
  return `${CONTROLLER_LABEL}=${digest(controllerName)}`;
}

/** Fit for a Service. No Gateway's name starts with a dash, so a shortened name is never another's plain one. */
export function dataPlaneName(gatewayName: string): string {
  const plain = `dataplane-${gatewayName}`;
  if (plain.length <= MAX_NAME_LENGTH && !plain.includes('.')) return plain;
  return `dataplane--${gatewayName.replaceAll('.', '-').slice(0, 35)}-${digest(gatewayName)}`;
}

/** Of each object of a Gateway's data plane. Sluice's own labels win over the Gateway's, since they select. */
export function metadataFor(gateway: Resource, controllerName: string): OwnedMeta {
  const { name, namespace, uid = '' } = gateway.metadata;
  const { gatewayClassName, infrastructure } = gateway.spec as {
    gatewayClassName: string;
    infrastructure?: Infrastructure;
  };
  const asLabel = (text: string): string => (text.length <= MAX_NAME_LENGTH ? text : dataPlaneName(text));
  return {
    name: dataPlaneName(name),
    namespace,
    labels: {
      'app.kubernetes.io/name': 'sluice',
      'app.kubernetes.io/managed-by': 'sluice',
      ...infrastructure?.labels,
      'app.kubernetes.io/component': 'dataplane',
      'gateway.networking.k8s.io/gateway-name': asLabel(name),
      'gateway.networking.k8s.io/gateway-class-name': asLabel(gatewayClassName),
      [CONTROLLER_LABEL]: digest(controllerName),
      [DATA_PLANE_LABEL]: dataPlaneName(name),
      [GATEWAY_UID_LABEL]: uid,
    },
    annotations: { ...infrastructure?.annotations, [GATEWAY_ANNOTATION]: name },
    ownerReferences: [{ apiVersion: 'gateway.networking.k8s.io/v1', kind: 'Gateway', name, uid, controller: true }],
  };
}

/** Either mark will do, so that an object which has lost the other is repaired. */
function isOwnedBy(object: Resource, gateway: Resource): boolean {
  const { labels, ownerReferences = [] }: OwnedMeta = object.metadata;
  const { uid } = gateway.metadata;
  return labels?.[GATEWAY_UID_LABEL] === uid || ownerReferences.some((owner) => owner.controller && owner.uid === uid);
}

/**
 * Also true of what this controller made for an earlier Gateway of the same name, since a restore from a backup gives
 * the Gateway a new uid. A part that something else controls is not ours, whatever its labels say.
 */
export function belongsTo(object: Resource, gateway: Resource, controllerName: string): boolean {
  if (isOwnedBy(object, gateway)) return true;
  const { labels, annotations, ownerReferences = [] }: OwnedMeta = object.metadata;
  const { name } = gateway.metadata;
  if (labels?.[CONTROLLER_LABEL] !== digest(controllerName) || annotations?.[GATEWAY_ANNOTATION] !== name) return false;
  const controller = ownerReferences.find((owner) => owner.controller);
  return (
    object.kind === 'Pod' || controller === undefined || (controller.kind === 'Gateway' && controller.name === name)
  );
}

/** The Gateway that an object claims to have been made for. */
export function gatewayOf({ metadata }: Resource): GatewayKey | undefined {
  const name = metadata.annotations?.[GATEWAY_ANNOTATION];
  return name === undefined ? undefined : `${metadata.namespace}/${name}`;
}
