import type { Change, Problem, RouterMode } from '../../dataplane/index.ts';
import type { Resource, ResourceRef } from '../resource.ts';

export type { Problem };

export const DEFAULT_CONTROLLER_NAME = 'apisix.apache.org/apisix-ingress-controller';

/** A Gateway's `namespace/name`. Each has a config and a data plane of its own. */
export type GatewayKey = string;

export interface TranslateOptions {
  controllerName: string;
  /** Serves an IngressClass that points to no Gateway. */
  defaultGateway?: GatewayKey;
  /**
   * Without a cluster there are no endpoints: a Service without EndpointSlices, or one that the files do not define,
   * is dialled by name, and a parentRef that names `defaultGateway` finds it from any namespace.
   */
  standalone?: boolean;
  /** Does the API server's strict validation, for resources that have not been through one. */
  checkSchema?(resource: Resource): Problem[];
  /** The release of the installed CRDs, such as `v1.7.0`. */
  gatewayApiVersion?: string;
  ingressNginx?: IngressNginxOptions;
  /** TCP ports that a data plane uses itself. */
  reservedPorts?: number[];
  /** What the chart says of every data plane, when the controller makes them. A Gateway may override it. */
  dataPlaneDefaults?: {
    realIp?: { from?: string[]; header?: string; proxyProtocol?: boolean | number[]; forwardedHeaders?: boolean };
    service: { type?: string; externalTrafficPolicy?: string };
    /** The Gateway whose pods are on the host's network; `*` is all. */
    hostNetwork?: GatewayKey;
    /** Its `extraArgs` name trusted proxies. */
    hasRealIpFlags?: boolean;
  };
  /** The namespaces that may use secret references and a data plane's files; `*` is all. */
  hostAccess?: string[];
  /** The namespaces whose plugins may hold Lua; `*` is all. */
  luaAccess?: string[];
  /** References that APISIX's controller follows into any namespace need a ReferenceGrant. */
  requireReferenceGrants?: boolean;
  /** A host belongs to the oldest namespace that routes it, and no other may. */
  exclusiveHosts?: boolean;
  /** An Ingress with one of ingress-nginx's snippets fails closed. */
  disableSnippets?: boolean;
  /** That of the data planes. It only decides which paths get a warning. */
  router?: RouterMode;
}

/** What ingress-nginx's flags of the same names say. Each name is `namespace/name`. */
export interface IngressNginxOptions {
  configMap?: string;
  tcpServices?: string;
  udpServices?: string;
  /** A Secret. */
  defaultCertificate?: string;
  /** A Service. */
  defaultBackend?: string;
  metrics?: boolean;
}

/** What the controller has seen of a Gateway's data plane. An input to translation, like a resource. */
export interface DataPlaneState {
  addresses: { type: 'IPAddress' | 'Hostname'; value: string }[];
  /** The Gateway's generation whose config a data plane has acknowledged. */
  programmedGeneration?: number;
  /** Why it is not programmed, when more is known than that it is pending. */
  obstacle?: { reason: string; message: string };
  /** Listener id to the reason that a data plane could not open it. */
  refusedListeners?: Record<string, string>;
}

/** Without `lastTransitionTime`: translation has no clock, so the status writer adds it. */
export interface Condition {
  type: string;
  status: 'True' | 'False' | 'Unknown';
  reason: string;
  message: string;
  observedGeneration?: number;
}

/** Our part of a resource's status. `parents` and `ancestors` hold only this controller's entries. */
export interface Status {
  conditions?: Condition[];
  parents?: { parentRef: object; controllerName: string; conditions: Condition[] }[];
  ancestors?: { ancestorRef: object; controllerName: string; conditions: Condition[] }[];
  listeners?: { name: string; attachedRoutes: number; supportedKinds: object[]; conditions: Condition[] }[];
  [field: string]: unknown;
}

/** The reason of a warning that a resource is not ours. It may be another controller's, so it makes no Event. */
export const UNCLAIMED = 'Unclaimed';

export interface Report {
  ref: ResourceRef;
  /** Absent when the resource is gone or is not ours; entries that we wrote earlier are then withdrawn. */
  status?: Status;
  problems: Problem[];
  /** The Gateways whose config it feeds. Its status waits for their acknowledgement. */
  gateways: GatewayKey[];
}

/** What changed since the last call, sorted. */
export interface Translation {
  /** Gateways that have become ours, and that have ceased to be. */
  addedGateways: GatewayKey[];
  removedGateways: GatewayKey[];
  changes: Map<GatewayKey, Change[]>;
  reports: Report[];
}
