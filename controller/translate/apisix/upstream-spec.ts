import { field, type Infer, type InferFields } from '../../../dataplane/index.ts';
import { UPSTREAM_SETTINGS } from '../policies/upstream-settings.ts';
import { defineShape } from '../shape.ts';
import { INVALID_SPEC } from './ownership.ts';

/** Of a node, and of a rule's backend. */
export const DEFAULT_WEIGHT = 100;

const subset = field.closedObject(
  { name: field.text(), labels: field.map(field.string()) },
  { required: ['name', 'labels'] },
);

export type Subset = Infer<typeof subset>;

const portSettings = {
  ...UPSTREAM_SETTINGS,
  tlsSecret: field.closedObject({ name: field.text(), namespace: field.text() }, { required: ['name', 'namespace'] }),
  subsets: field.list(subset),
  discovery: field.closedObject(
    { type: field.text(), serviceName: field.text(), args: field.map(field.string()) },
    { required: ['type', 'serviceName'] },
  ),
};

/** What an ApisixUpstream can set both for all ports and for one. */
export type PortSettings = InferFields<typeof portSettings>;

const externalNode = field.closedObject(
  { name: field.text(), type: field.choice(['Domain', 'Service']), port: field.port(), weight: field.count() },
  { required: ['name'] },
);

export type ExternalNode = Infer<typeof externalNode>;

const upstreamSpec = field.closedObject({
  ingressClassName: field.string(),
  ...portSettings,
  externalNodes: field.list(externalNode, { minItems: 1 }),
  portLevelSettings: field.list(field.closedObject({ port: field.port(), ...portSettings }, { required: ['port'] })),
});

export type ApisixUpstreamSpec = Infer<typeof upstreamSpec>;

export const checkUpstreamSpec = defineShape(upstreamSpec, INVALID_SPEC);
