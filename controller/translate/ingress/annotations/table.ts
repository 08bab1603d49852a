import type { Resource } from '../../../resource.ts';
import type { Scope } from '../../engine/index.ts';
import { snippets } from '../snippets/annotations.ts';
import * as apisixAccess from './apisix/access.ts';
import * as apisixBackend from './apisix/backend.ts';
import { pluginConfig } from './apisix/plugin-config.ts';
import { responseRewrite } from './apisix/response.ts';
import * as apisixRouting from './apisix/routing.ts';
import type { Family, Settings } from './family.ts';
import { affinity } from './nginx/affinity.ts';
import * as nginxBackend from './nginx/backend.ts';
import { basicAuth } from './nginx/basic-auth.ts';
import { buffering } from './nginx/buffering.ts';
import { canary } from './nginx/canary.ts';
import * as nginxCertificates from './nginx/certificates.ts';
import { cors } from './nginx/cors.ts';
import { externalAuth, externalAuthVariables, globalAuth } from './nginx/external-auth.ts';
import * as nginxHosts from './nginx/hosts.ts';
import * as nginxLimits from './nginx/limits.ts';
import { mirror } from './nginx/mirror.ts';
import * as nginxRedirects from './nginx/redirects.ts';
import * as nginxResponses from './nginx/responses.ts';
import * as nginxRewrite from './nginx/rewrite.ts';
import { satisfy } from './nginx/satisfy.ts';
import { Reader } from './reader.ts';
import { apisixSourceRanges, nginxSourceRanges } from './source-ranges.ts';

/** Every annotation that is honoured. The ApisixPluginConfig comes first, so that the others replace its plugins. */
export const FAMILIES: readonly Family[] = [
  pluginConfig,
  apisixAccess.authType,
  apisixAccess.forwardAuth,
  apisixAccess.csrf,
  apisixAccess.cors,
  apisixAccess.methods,
  apisixSourceRanges,
  apisixBackend.serviceNamespace,
  apisixBackend.upstream,
  apisixRouting.regexPaths,
  apisixRouting.redirect,
  apisixRouting.rewrite,
  responseRewrite,

  basicAuth,
  externalAuth,
  globalAuth,
  nginxCertificates.clients,
  nginxCertificates.backends,
  nginxSourceRanges,
  cors,
  buffering,
  nginxLimits.bodySize,
  nginxLimits.rates,
  nginxBackend.protocol,
  nginxBackend.timeouts,
  nginxBackend.retries,
  nginxHosts.otherNames,
  nginxHosts.passthrough,
  nginxRedirects.https,
  nginxResponses.customHeaders,
  nginxResponses.errors,
  nginxResponses.speed,
  nginxResponses.accessLog,
  mirror,
  affinity,
  canary,
  // A snippet adds to what those above have set, and those below may use its variables.
  snippets,
  nginxBackend.balancing,
  nginxRedirects.elsewhere,
  nginxRedirects.appRoot,
  nginxRewrite.target,
  nginxRewrite.headers,
  nginxResponses.redirects,
  nginxResponses.cookies,
  externalAuthVariables,
  satisfy,
];

/** What the annotations that are honoured ask for. */
export function applyFamilies(
  scope: Scope,
  ingress: Resource,
  nginxDefaults: boolean,
  followsConfigMap: boolean,
): Settings {
  const settings: Settings = {
    plugins: {},
    sharedPlugins: {},
    upstream: {},
    nginxDefaults,
    followsConfigMap,
    problems: [],
  };
  if (nginxDefaults) Object.assign(settings, { websocket: true, httpsRedirect: 'with-tls' });
  const makers = new Map<string, string>();
  for (const family of FAMILIES) new Reader(scope, ingress, family, settings, makers).run();
  return settings;
}
