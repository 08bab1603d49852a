import type {
  JsonObject,
  PluginConfigs,
  Route,
  SessionPersistence,
  Timeouts,
  UpstreamConfig,
} from '../../../../dataplane/index.ts';
import type { Problem } from '../../contract.ts';
import type { Snippets } from '../snippets/annotations.ts';
import type { Reader } from './reader.ts';

export const APISIX_PREFIX = 'k8s.apisix.apache.org/';
export const NGINX_PREFIX = 'nginx.ingress.kubernetes.io/';

export interface Canary {
  header?: { name: string; value?: string; pattern?: string };
  cookie?: string;
  weight: number;
  total: number;
}

/** What the annotations of one Ingress ask for. */
export interface Settings {
  /** Each path has instances of its own. */
  plugins: PluginConfigs;
  /** One instance serves all paths, so that they share its counters and logins. */
  sharedPlugins: PluginConfigs;
  pluginConfigName?: string;
  /** The annotations that guard access with a plugin that took the place of the plugin config's. */
  replacingAnnotations?: string[];
  serviceNamespace?: string;
  /** Over those of a BackendTrafficPolicy. */
  upstream: Pick<UpstreamConfig, 'scheme' | 'retries' | 'type' | 'key' | 'retry_timeout' | 'keepalive_pool' | 'tls'> & {
    usesClusterIP?: boolean;
  };
  retryOn?: Route['retry_on'];
  /** A template; see `templateFor`. */
  upstreamHost?: string;
  /** A Service of the Ingress's namespace that makes error pages, and stands in for a backend that has no endpoints. */
  fallbackService?: string;
  errorCodes?: number[];
  logsRequests?: boolean;
  /** Holds for every path of the Ingress's hosts. Without `plugin` it cannot be honoured. */
  mutualTls?: { plugin?: JsonObject };
  aliases?: string[];
  redirectsWww?: boolean;
  passesThrough?: boolean;
  /** Wherever the shared plugins run, they judge the address in place of ip-restriction. */
  satisfiesAny?: boolean;
  timeout?: Timeouts;
  websocket?: boolean;
  labels?: Record<string, string>;
  nginxDefaults: boolean;
  /** Whether ingress-nginx's ConfigMap, or its defaults, hold for the Ingress. */
  followsConfigMap: boolean;
  /** Whose reading of regular expressions in paths it asks for. */
  regex?: 'apisix' | 'nginx';
  /** A replacement for the whole path, with the groups of the Ingress's own. */
  rewriteTarget?: string;
  /** The same as a template, if it has variables besides groups, or drops the query. */
  rewriteTemplate?: string;
  httpsRedirect?: 'always' | 'with-tls';
  appRoot?: string;
  affinity?: Omit<SessionPersistence, 'type' | 'secret'>;
  canary?: Canary;
  snippets?: Snippets;
  /** With an error, every path fails closed. */
  problems: Problem[];
}

/** Annotations that are read together. */
export interface Family {
  prefix: string;
  /** The others need the first, unless `apply` reads them without it. */
  names: string[];
  /** Whether serving without one of them could let through what it was meant to stop. */
  guards?: boolean;
  /** Runs if the Ingress has any of `names`. */
  apply(reader: Reader, settings: Settings): void;
}
