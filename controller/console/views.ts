/** What the console's endpoints send and its page reads. Any text may be a user's; none is a plugin's config. */

export type State = 'broken' | 'degraded' | 'healthy';

export interface Page<Item> {
  items: Item[];
  /** Of all pages. */
  total: number;
  /** That of the last page, when a later one was asked for. */
  offset: number;
}

export interface ConditionView {
  /** Such as `on infra/public` or `listener http`. */
  scope?: string;
  type: string;
  status: string;
  /** False for a condition that reports trouble, whichever status does so. */
  isGood: boolean;
  reason: string;
  message: string;
}

export interface ProblemView {
  severity: 'error' | 'warning';
  subject: string;
  code: string;
  reason: string;
  field?: string;
  message: string;
  /** Absent when it concerns none, or several. */
  gateway?: string;
}

export interface PluginView {
  name: string;
  level: 'global' | 'route' | 'plugin_config' | 'service' | 'backend';
  isDisabled: boolean;
}

export interface NodeView {
  address: string;
  health: 'healthy' | 'unhealthy' | 'unchecked';
}

export interface BackendView {
  name: string;
  state: State;
  /** Its part of the route's requests, from 0 to 1. */
  share: number;
  /** The first few, unhealthy ones first. */
  nodes: NodeView[];
  nodeCount: number;
  /** Absent without health checks. */
  healthyCount?: number;
  /** What gives the nodes, when they are discovered. */
  discovery?: string;
  trouble?: string;
}

export interface RouteView {
  key: string;
  subject: string;
  field?: string;
  state: State;
  isDisabled: boolean;
  isStream: boolean;
  /** None means all. */
  listeners: string[];
  hosts: string[];
  paths: string[];
  methods: string[];
  /** Matches on headers and the like are only counted, as one may compare with a token. */
  otherMatches: number;
  plugins: PluginView[];
  backends: BackendView[];
  /** Why it is not healthy. */
  troubles: string[];
  conditions: ConditionView[];
}

export interface RoutePage extends Page<RouteView> {
  /** Among the routes that match the search. */
  counts: Record<State, number>;
}

export interface PodView {
  name: string;
  version?: number;
  error?: string;
  refusals: number;
  /** Requests a second; absent when it gives no figures. */
  rate?: number;
}

/** Rates are per second. Latencies are milliseconds, and absent when no request ended. */
export interface TrafficPoint {
  time: number;
  rate: number;
  clientErrors: number;
  serverErrors: number;
  p50?: number;
  p99?: number;
}

export interface GatewayView {
  name: string;
  /** Of the newest config. */
  version: number;
  addresses: string[];
  conditions: ConditionView[];
  listeners: { label: string; trouble?: string }[];
  pods: PodView[];
  traffic: TrafficPoint[];
}

export interface Overview {
  now: number;
  /** How far back the traffic goes, once there is enough. */
  windowMs: number;
  gateways: string[];
  /** The one asked for, or else the first. */
  gateway?: GatewayView;
}
