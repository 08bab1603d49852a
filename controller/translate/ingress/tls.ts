import type { JsonObject, Ssl } from '../../../dataplane/index.ts';
import { checkTlsListener } from '../apisix/listeners.ts';
import { errorAt, unresolvedAt, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { configId, defineQuery, type Scope } from '../engine/index.ts';
import { openListeners } from '../gateway/listener-set-spec.ts';
import { isHostClaimed, serveCertificate } from '../tls/hosts.ts';
import { type KeyPair, namesOf, readKeyPair } from '../tls/key-pairs.ts';
import { NGINX_PREFIX } from './annotations/family.ts';
import { annotationField } from './annotations/reader.ts';
import { isAwaited } from './cert-manager.ts';
import { ourClassNameOf, takesNginxSettings } from './class.ts';
import type { IngressContext } from './context.ts';
import { hostSettingsOf } from './hosts.ts';
import { tlsNeighboursOf } from './neighbours.ts';
import { nginxConfigOf } from './nginx-config/config.ts';
import { defaultKeyPair } from './nginx-config/default-certificate.ts';
import { nginxOptionsOf } from './nginx-config/options.ts';
import { INGRESS, type IngressSpec, specOf, type TlsEntry } from './spec.ts';

const MUTUAL_TLS_FIELD = annotationField(`${NGINX_PREFIX}auth-tls-secret`);

const covers = (pattern: string | undefined, host: string): boolean =>
  pattern === undefined || pattern === host || (pattern.startsWith('*') && host.endsWith(pattern.slice(1)));

/** Also true if the Gateway has no HTTPS listener at all, which is reported apart. */
const listenerServes = defineQuery((scope, gateway: GatewayKey, host: string): boolean => {
  const secure = openListeners(scope, gateway).filter(({ protocol }) => protocol === 'HTTPS');
  return (
    secure.length === 0 || secure.some(({ hostname, certificates }) => certificates?.length && covers(hostname, host))
  );
});

function defaultPairFor({ scope, ingress }: IngressContext): KeyPair | undefined {
  const pair = takesNginxSettings(scope, ourClassNameOf(scope, ingress)) ? defaultKeyPair(scope) : undefined;
  return typeof pair === 'object' ? pair : undefined;
}

export function serveTls(context: IngressContext, spec: IngressSpec): void {
  const { scope, output, gateway, ingress, settings } = context;
  const { namespace = '', name } = ingress.metadata;
  // The backend shows its own certificate.
  if (settings.passesThrough) return;
  if (spec.tls.length > 0) output.report(...checkTlsListener(scope, gateway, 'spec.tls'));
  const guarded = settings.canary ? [] : askForClientCertificates(context, spec);
  for (const [index, entry] of spec.tls.entries()) {
    const pair = pairOf(context, entry);
    const aliases = spec.hosts
      .filter((host) => entry.hosts.includes(host))
      .flatMap((host) => hostSettingsOf(context, host).aliases);
    const hosts = [...entry.hosts, ...aliases].filter((host) => !guarded.includes(host));
    if (pair === undefined || (hosts.length === 0 && (entry.hosts.length > 0 || !entry.secretName))) continue;
    serveCertificate(scope, output, gateway, ingress, {
      id: configId(INGRESS, namespace, name, index),
      field: entry.field,
      hosts,
      pair,
    });
  }
}

/** Undefined leaves the entry's hosts to whatever else serves them. */
function pairOf(context: IngressContext, { field, hosts, secretName }: TlsEntry): KeyPair | Problem | undefined {
  const { scope, output, gateway, ingress } = context;
  const { namespace = '' } = ingress.metadata;
  const found = secretName ? readKeyPair(scope, namespace, secretName) : undefined;
  if (typeof found === 'object') return found;
  const fallback = defaultPairFor(context);
  const byDefault = fallback && nginxConfigOf(scope).rejectsUnknownHosts ? fallback : undefined;
  if (found === undefined) {
    const isServed = (host: string): boolean =>
      listenerServes(scope, gateway, host) || isHostClaimed(scope, gateway, host) || isAwaitedElsewhere(context, host);
    const unserved = fallback || isDefaultAwaited(scope) ? [] : hosts.filter((host) => !isServed(host));
    const message = `no certificate serves ${unserved.join(', ')}, so the handshake fails; name a secretName, or give Sluice a default certificate`;
    if (unserved.length > 0) output.report(unresolvedAt('NoCertificate', `${field}.hosts`, message));
    return byDefault;
  }
  const path = `${field}.secretName`;
  if (isAwaited(scope, namespace, secretName!, ingress)) {
    if (!scope.options.standalone)
      output.report(warningAt('CertificatePending', path, `${found} yet; cert-manager is to make it`));
  } else if (fallback !== undefined) {
    output.report(warningAt('InvalidCertificateRef', path, `${found}, so the default certificate serves its hosts`));
  } else {
    return errorAt('InvalidCertificateRef', path, found);
  }
  return byDefault;
}

function isDefaultAwaited(scope: Scope): boolean {
  const [namespace = '', name] = nginxOptionsOf(scope).defaultCertificate?.split('/') ?? [];
  return name !== undefined && isAwaited(scope, namespace, name);
}

function isAwaitedElsewhere(context: IngressContext, host: string): boolean {
  return tlsNeighboursOf(context, host).some((other) =>
    specOf(other).tls.some(
      ({ hosts, secretName }) =>
        secretName &&
        hosts.some((each) => covers(each, host)) &&
        isAwaited(context.scope, other.metadata.namespace ?? '', secretName, other),
    ),
  );
}

/** The certificate that the Ingress, or another of its namespace, has for the host; or else the default one. */
function certificateFor(context: IngressContext, host: string): KeyPair | undefined {
  const { scope, ingress } = context;
  const { namespace = '' } = ingress.metadata;
  const siblings = tlsNeighboursOf(context, host).filter(({ metadata }) => metadata.namespace === namespace);
  for (const { hosts, secretName } of [ingress, ...siblings].flatMap((each) => specOf(each).tls)) {
    const pair = secretName ? readKeyPair(scope, namespace, secretName) : '';
    if (typeof pair === 'object' && (hosts.length > 0 ? hosts : namesOf(pair)).some((each) => covers(each, host)))
      return pair;
  }
  return defaultPairFor(context);
}

/** Has the handshakes of the Ingress's hosts ask for a client certificate, if it checks one. Returns those hosts. */
function askForClientCertificates(context: IngressContext, spec: IngressSpec): string[] {
  const { scope, output, gateway, ingress, settings } = context;
  const plugin = settings.mutualTls?.plugin;
  if (plugin === undefined) return [];
  return spec.hosts.flatMap((host, index) => {
    const pair = host === '' ? undefined : certificateFor(context, host);
    if (pair === undefined) {
      const isPending = spec.tls.some(
        ({ secretName }) => secretName && isAwaited(scope, ingress.metadata.namespace ?? '', secretName, ingress),
      );
      const message = `no client can be asked for a certificate on ${host || 'a rule without a host'}, which needs a host and a Secret under tls`;
      if (!isPending) output.report(unresolvedAt('NoCertificate', MUTUAL_TLS_FIELD, message));
      return [];
    }
    const hosts = [host, ...hostSettingsOf(context, host).aliases];
    const id = configId(INGRESS, ingress.metadata.namespace, ingress.metadata.name, 'clients', index);
    serveCertificate(scope, output, gateway, ingress, {
      id,
      field: MUTUAL_TLS_FIELD,
      hosts,
      pair,
      client: demandOf(plugin),
    });
    return hosts;
  });
}

/** As in nginx, the handshake succeeds and the request is refused: for the whole host, unless the plugin must decide. */
function demandOf({ ca, depth, verify, error_page: errorPage }: JsonObject): Ssl['client'] {
  const [noPath, everyPath] = ['^$', '^'];
  const exempt = verify === 'required' && errorPage === undefined ? noPath : everyPath;
  return { ca: ca as string, depth: depth as number, skip_mtls_uri_regex: [exempt] };
}
