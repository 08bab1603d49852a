import { DEFAULT_ROUTER_MODE, type RouterMode } from './router-mode.ts';

export interface DiscoverySettings {
  /** The system's when there are none. */
  dnsServers: string[];
  eurekaServers: string[];
  /** Whether a controller publishes the nodes of the cluster's Services. */
  kubernetes: boolean;
  intervalMs: number;
}

/** What the operator sets when a data plane starts. Plain JSON, so that it can be handed to workers. */
export interface Settings {
  /** `name:port` to the `host:port` that is dialled in its place. */
  resolve: Record<string, string>;
  /** Peers whose X-Forwarded-Proto, -Host and -Port are passed on. */
  trustedAddresses: string[];
  /** The proxies that may name the client, for listeners that have no `real_ip`. */
  realIpFrom: string[];
  /** The header in which they do. When absent it is X-Real-IP, or none if they use the PROXY protocol. */
  realIpHeader?: string;
  /** The ports on which they start each connection with a PROXY header. */
  proxyProtocolPorts: (number | 'all')[];
  /** The user's modules. A worker loads them as it starts; the main process has done so before. */
  pluginModules: string[];
  /** A file for one JSON line per request, or `-` for standard output. */
  accessLog?: string;
  /** How routes are ranked, and whether `:name` is a parameter. Hosts go first when it is absent. */
  router?: RouterMode;
  maxHeadBytes: number;
  /** The most of a request body that is held in memory for a plugin or a `post_arg` variable. */
  maxBufferedBodyBytes: number;
  /** A worker's memory budget: the most that it holds for all requests and responses together. */
  maxBufferedTotalBytes: number;
  headTimeoutMs: number;
  /** How long a client may stay silent within a body, or leave a response unread. */
  clientTimeoutMs: number;
  keepAliveTimeoutMs: number;
  /** On each UDP port. One more ends the session whose client was heard longest ago. */
  maxUdpSessions: number;
  /** True for one worker alone: on a shared UDP port, a client's datagrams would be scattered over several sessions. */
  servesUdp: boolean;
  /** A secret that the workers of one data plane share, from which they derive the keys of TLS session tickets. */
  ticketSeed?: string;
  discovery: DiscoverySettings;
  /** The Kubernetes namespaces that may use secret references and the host's files; `*` is all. */
  hostAccess: string[];
  /** The Kubernetes namespaces whose config may hold Lua; `*` is all. */
  luaAccess: string[];
  /** How often Vault is asked again for a secret. */
  secretRefreshMs: number;
  /** For config that is only inspected: no name is looked up, no registry asked and no node probed. */
  offline?: boolean;
}

export const DEFAULT_SETTINGS: Settings = {
  resolve: {},
  router: DEFAULT_ROUTER_MODE,
  trustedAddresses: [],
  realIpFrom: ['127.0.0.1'],
  proxyProtocolPorts: [],
  pluginModules: [],
  maxHeadBytes: 32 * 1024,
  maxBufferedBodyBytes: 64 * 1024 * 1024,
  maxBufferedTotalBytes: 256 * 1024 * 1024,
  headTimeoutMs: 30_000,
  clientTimeoutMs: 60_000,
  keepAliveTimeoutMs: 75_000,
  maxUdpSessions: 8192,
  servesUdp: true,
  discovery: { dnsServers: [], eurekaServers: [], kubernetes: false, intervalMs: 10_000 },
  hostAccess: [],
  luaAccess: [],
  secretRefreshMs: 60_000,
};
