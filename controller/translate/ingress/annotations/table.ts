import type { Resource } from '../../../resource.ts';
import { defineQuery, type Scope } from '../../engine/index.ts';
import { hasNginxDefaults } from '../class.ts';
import { snippets } from '../snippets/annotations.ts';
import { INGRESS } from '../spec.ts';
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
import { cors } from './nginx/cors.ts';
import { externalAuth } from './nginx/external-auth.ts';
import * as nginxLimits from './nginx/limits.ts';
import * as nginxRedirects from './nginx/redirects.ts';
import * as nginxRewrite from './nginx/rewrite.ts';
import { Reader } from './reader.ts';
import { apisixSourceRanges, nginxSourceRanges } from './source-ranges.ts';
import { unhonoured } from './unhonoured.ts';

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
  nginxSourceRanges,
  cors,
  buffering,
  nginxLimits.bodySize,
  nginxLimits.rates,
  nginxBackend.protocol,
  nginxBackend.timeouts,
  nginxBackend.balancing,
  nginxRedirects.https,
  nginxRedirects.elsewhere,
  nginxRedirects.appRoot,
  nginxRewrite.target,
  nginxRewrite.headers,
  affinity,
  canary,
  // Last, since a snippet adds to what the others have set.
  snippets,
];

const readSettings = defineQuery((scope, namespace: string | undefined, name: string): Settings => {
  const ingress = scope.get(INGRESS, namespace, name)!;
  const nginxDefaults = hasNginxDefaults(scope, ingress);
  const settings: Settings = { plugins: {}, sharedPlugins: {}, upstream: {}, nginxDefaults, problems: [] };
  if (nginxDefaults) Object.assign(settings, { websocket: true, httpsRedirect: 'with-tls' });

  const makers = new Map<string, string>();
  for (const family of FAMILIES) new Reader(scope, ingress, family, settings, makers).run();
  const annotations = ingress.metadata.annotations ?? {};
  for (const key of Object.keys(annotations).sort()) {
    const problem = unhonoured(key, String(annotations[key]), FAMILIES);
    if (problem !== undefined) settings.problems.push(problem);
  }
  return settings;
});

export function settingsOf(scope: Scope, { metadata }: Resource): Settings {
  return readSettings(scope, metadata.namespace, metadata.name);
}
