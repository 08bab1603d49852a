/** What the console's endpoints send and its page reads. Any text may be a user's; none is a plugin's config. */

import type { RecentFailure, TrafficSummary } from '../../dataplane/model/explanation.ts';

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
  /** Known only where config is read from files. */
  file?: string;
  line?: number;
  /** Absent when it concerns none, or several. */
  gateway?: string;
}

export interface PluginView {
  /** That of a plugin, or of a filter such as URLRewrite. */
  name: string;
  level: 'global' | 'route' | 'plugin_config' | 'service' | 'backend';
  isDisabled: boolean;
}

export interface NodeView {
  address: string;
  health: 'healthy' | 'unhealthy' | 'unchecked';
}

export interface BackendView {
  /** Names it in the data plane's counters. Absent when it cannot take requests. */
  key?: string;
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
  /** From all routes. Absent without requests. */
  traffic?: TrafficSummary;
}

export interface RouteView {
  key: string;
  subject: string;
  field?: string;
  file?: string;
  line?: number;
  state: State;
  isDisabled: boolean;
  isStream: boolean;
  /** None means all. */
  listeners: string[];
  hosts: string[];
  paths: string[];
  methods: string[];
  /** The matches on headers and the like, in words. A value that may be a credential is hidden. */
  matches: string[];
  /** How many of those there are. */
  otherMatches: number;
  plugins: PluginView[];
  backends: BackendView[];
  /** Why it is not healthy. */
  troubles: string[];
  conditions: ConditionView[];
  /** Absent without requests. */
  traffic?: TrafficSummary;
}

/** How complete the figures of routes and backends are. */
export interface Coverage {
  pods: number;
  /** Those that gave figures. A data plane of 0.1.0 has none. */
  podsCounted: number;
  /** More routes have traffic than a data plane counts, so a route without figures may have some. */
  isFull: boolean;
}

export interface FailurePage extends Page<RecentFailure> {
  coverage: Coverage;
}

export interface RoutePage extends Page<RouteView> {
  /** Among the routes that match the search. */
  counts: Record<State, number>;
  coverage: Coverage;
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
