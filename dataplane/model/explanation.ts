import type { ConfigKind, Fault, Origin } from './model.ts';

/** A request to explain. It is never sent. */
export interface ExplainRequest {
  /** An http or https URL. Its port chooses the listener, and a Host header takes the place of its host. */
  url: string;
  /** GET by default, or POST when there is a body. */
  method?: string;
  headers?: Record<string, string | string[]>;
  body?: string;
  /** 127.0.0.1 by default. */
  clientAddress?: string;
}

/** A config object, and where it was written. */
export interface Subject {
  kind: ConfigKind;
  id: string;
  origin?: Origin;
  /** Known only where config is read from files. */
  file?: string;
  line?: number;
}

export interface ExplainedListener extends Subject {
  protocol: string;
  port: number;
  hostname?: string;
}

/** The last minute of a route or a backend, over all pods. */
export interface TrafficSummary {
  /** As far as the requests tell. */
  state: 'broken' | 'degraded' | 'healthy';
  requests: number;
  /** 5xx, responses that broke off, and backends that hung until the client left. */
  errors: number;
  clientErrors: number;
  /** Requests a second. */
  rate: number;
  /** In milliseconds. */
  p50?: number;
  p99?: number;
}

/** A request that a running gateway failed or refused. It holds no query, header or body. */
export interface RecentFailure {
  /** Of the latest, in milliseconds since 1970. */
  time: number;
  /** How many requests like it have failed. */
  count: number;
  /** Both are empty for a TCP or UDP stream. */
  method: string;
  url: string;
  status: number;
  /** By the names that their authors know. */
  route?: string;
  backend?: string;
  endpoint?: string;
  /** The plugin or filter that answered in the backend's place. */
  plugin?: string;
  cause: string;
}

export interface ExplainedRoute extends Subject {
  /** The host and the path of the route that the request matched, as written. No host means any. */
  host?: string;
  path: string;
  /** From a running gateway, when there were requests. */
  traffic?: TrafficSummary;
}

export interface NearMiss extends Subject {
  cause: 'listener' | 'host' | 'path' | 'condition' | 'precedence' | 'refused';
  reason: string;
}

export interface ExplainedPlugin {
  name: string;
  /** The filters that the user wrote, such as URLRewrite, when the plugin was made from those. */
  filters?: string[];
  level: 'global' | 'route' | 'service' | 'plugin_config' | 'backend';
  from: Subject;
  priority: number;
  /** None for a plugin that is disabled or broken. */
  phases: string[];
  /** That it is disabled, broken, or left out by its filter. */
  note?: string;
}

export interface ExplainedNode {
  address: string;
  weight: number;
  /** `unchecked` when no health check has a verdict on it. */
  health: 'healthy' | 'unhealthy' | 'unchecked';
}

export interface ExplainedBackend {
  weight: number;
  /** Its part of the route's requests, from 0 to 1. */
  share: number;
  /** Absent when the backend is only a fault. An inline upstream is named by the object that holds it. */
  upstream?: Subject;
  scheme?: string;
  balancer?: string;
  nodes: ExplainedNode[];
  /** What gives the nodes, when they are discovered. */
  discovery?: string;
  plugins: ExplainedPlugin[];
  fault?: Fault;
  /** From a running gateway, when there were requests, on any route. */
  traffic?: TrafficSummary;
}

/** What a request would meet. Every text in it may be a user's. */
export interface Explanation {
  /** `namespace/name`; set by the controller. */
  gateway?: string;
  /** As the router sees it. */
  request: { method: string; host: string; path: string; query: string };
  /** The outcome in one sentence. */
  summary: string;
  listener?: ExplainedListener;
  route?: ExplainedRoute;
  /** Set when the gateway itself answers: 404 without a route, 500 for a broken one. */
  fault?: Fault;
  /** In the order in which they first run. */
  plugins: ExplainedPlugin[];
  backends: ExplainedBackend[];
  /** The nearest first. */
  nearMisses: NearMiss[];
  /** How many more there are. */
  omittedNearMisses: number;
  notes: string[];
  /** From a running gateway: those of the route, or without one those that matched none. The newest come first. */
  recentFailures?: RecentFailure[];
}
