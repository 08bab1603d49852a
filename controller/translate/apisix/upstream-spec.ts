import { UPSTREAM_SETTINGS, type UpstreamSettings } from '../policies/upstream-settings.ts';
import { defineShape, is } from '../shape.ts';
import { INVALID_SPEC } from './ownership.ts';

export interface Subset {
  name: string;
  labels: Record<string, string>;
}

/** What an ApisixUpstream can set both for all ports and for one. */
export interface PortSettings extends UpstreamSettings {
  tlsSecret?: { name: string; namespace: string };
  subsets?: Subset[];
  discovery?: { type: string; serviceName: string; args?: Record<string, string> };
}

export interface ExternalNode {
  name: string;
  type?: 'Domain' | 'Service';
  port?: number;
  weight?: number;
}

export interface ApisixUpstreamSpec extends PortSettings {
  externalNodes?: ExternalNode[];
  portLevelSettings?: (PortSettings & { port: number })[];
}

/** Of a node, and of a rule's backend. */
export const DEFAULT_WEIGHT = 100;

const portSettings = {
  ...UPSTREAM_SETTINGS,
  tlsSecret: is.object({ name: is.name, namespace: is.name }, 'name', 'namespace'),
  subsets: is.list(is.object({ name: is.name, labels: is.map(is.text) }, 'name', 'labels')),
  discovery: is.object({ type: is.name, serviceName: is.name, args: is.map(is.text) }, 'type', 'serviceName'),
};

const externalNode = is.object(
  { name: is.name, type: is.oneOf('Domain', 'Service'), port: is.port, weight: is.integer(0) },
  'name',
);

export const checkUpstreamSpec = defineShape<ApisixUpstreamSpec>(
  is.object({
    ingressClassName: is.text,
    ...portSettings,
    externalNodes: is.list(externalNode, 1),
    portLevelSettings: is.list(is.object({ port: is.port, ...portSettings }, 'port')),
  }),
  INVALID_SPEC,
);
