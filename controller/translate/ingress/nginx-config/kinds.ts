/** Gives the Gateway of each IngressClass what ingress-nginx's ConfigMaps and flags set for a whole controller. */
import { refAt, type Resource } from '../../../resource.ts';
import { findIngressClass } from '../../apisix/ingress-class.ts';
import { errorAt, errorsIn, faultOf, unresolvedAt, warningAt } from '../../conditions.ts';
import type { GatewayKey, Problem } from '../../contract.ts';
import { defineShared, type KindTranslator, originOf, type Output, type Scope } from '../../engine/index.ts';
import { type ListenerDefaults, noteListenerDefaults } from '../../gateway/listener-defaults.ts';
import { openListeners } from '../../gateway/listener-set-spec.ts';
import { NGINX_PREFIX } from '../annotations/family.ts';
import { isAwaited } from '../cert-manager.ts';
import { takesNginxSettings } from '../class.ts';
import { LOWEST_PRIORITY } from '../match.ts';
import { demandUpstream, firstPortOf } from '../service-ports.ts';
import { nginxConfigOf } from './config.ts';
import { bareListenersOf, defaultKeyPair, defaultSsl } from './default-certificate.ts';
import { findWorkload, flagsOf, nginxOptionsOf, roleOf, WORKLOAD_KINDS } from './options.ts';
import { configMapProblems } from './problems.ts';
import { putStreamService, readStreamServices, type Report, type StreamService } from './stream-services.ts';

/** Sorts after the rank of every other route. */
const LAST_RANK = '~~~';

const problemsTopic = (configMap: string): string => `problems of ConfigMap ${configMap}`;

const defaultBackendRoute = defineShared('routes', 'DefaultBackend', (scope, upstreamId: string) => {
  const { namespace, name } = refAt('Service', nginxOptionsOf(scope).defaultBackend!);
  const { plugins, problems } = nginxConfigOf(scope);
  const blocked = plugins['fault-injection'];
  return {
    origin: originOf(scope, 'Service', namespace, name),
    uris: ['/*'],
    priority: LOWEST_PRIORITY,
    rank: LAST_RANK,
    ...(blocked && { plugins: { 'fault-injection': blocked } }),
    ...(errorsIn(problems).length > 0 ? { fault: faultOf(errorsIn(problems)) } : { upstream_id: upstreamId }),
  };
});

export function withNginxSettings(ingressClassKind: KindTranslator): KindTranslator {
  return {
    ...ingressClassKind,
    translate(scope, ingressClass, output) {
      const { name } = ingressClass.metadata;
      const gateway = findIngressClass(scope, name)?.gateway.value;
      const isAsked = Object.keys(nginxOptionsOf(scope)).length > 0;
      if (gateway !== undefined && isAsked && takesNginxSettings(scope, name))
        serve(scope, output, gateway, ingressClass);
      return ingressClassKind.translate(scope, ingressClass, output);
    },
  };
}

function serve(scope: Scope, output: Output, gateway: GatewayKey, ingressClass: Resource): void {
  const { configMap, defaultCertificate, defaultBackend } = nginxOptionsOf(scope);
  // Among files a problem is shown at its line. In a cluster a ConfigMap is read only on demand, and has no report.
  const report = (kind: string, key: string, problem: Problem): void => {
    const { namespace, name } = refAt(kind, key);
    const isInFiles =
      scope.options.standalone && kind === 'ConfigMap' && scope.get(kind, namespace, name) !== undefined;
    if (isInFiles) return output.note(problemsTopic(key), JSON.stringify(problem));
    const message = [`${kind} ${key}`, problem.path, problem.message].filter(Boolean).join(': ');
    output.report({ ...problem, path: '', message });
  };
  const reportKey: Report = (key, problem) => report('ConfigMap', key, problem);

  if (configMap !== undefined) for (const problem of configMapProblems(scope)) reportKey(configMap, problem);
  const streams = readStreamServices(scope, reportKey);
  for (const service of streams) putStreamService(scope, output, gateway, ingressClass, service, reportKey);
  noteListenerDefaults(output, gateway, listenerDefaultsFor(scope, gateway, streams));

  const pair = defaultKeyPair(scope);
  if (typeof pair === 'string') {
    const { namespace = '', name } = refAt('Secret', defaultCertificate!);
    const problem = unresolvedAt('InvalidCertificateRef', '', `cannot be the default certificate: ${pair}`);
    if (!isAwaited(scope, namespace, name)) report('Secret', defaultCertificate!, problem);
  } else if (
    pair !== undefined &&
    !nginxConfigOf(scope).rejectsUnknownHosts &&
    bareListenersOf(scope, gateway).length > 0
  ) {
    output.demand(gateway, defaultSsl(gateway));
  }

  if (defaultBackend === undefined) return;
  const { namespace = '', name } = refAt('Service', defaultBackend);
  const port = firstPortOf(scope, namespace, name);
  if (typeof port === 'string')
    report('Service', defaultBackend, errorAt('BackendNotFound', '', `cannot be the default backend: ${port}`));
  else output.demand(gateway, defaultBackendRoute(demandUpstream(output, gateway, port, 'http')));
}

function listenerDefaultsFor(scope: Scope, gateway: GatewayKey, streams: StreamService[]): ListenerDefaults {
  const { trusted, realIpHeader, forwardedHeaders, proxyProtocol, tls, timeouts } = nginxConfigOf(scope).listeners;
  const httpPorts = proxyProtocol
    ? openListeners(scope, gateway).filter(({ protocol }) => protocol?.startsWith('HTTP'))
    : [];
  const proxied = [
    ...new Set([...httpPorts, ...streams.filter((each) => each.readsProxyHeader)].map(({ port }) => port!)),
  ];
  const trustsProxies = (realIpHeader !== undefined || proxied.length > 0) && trusted.length > 0;
  return {
    ...(trustsProxies && {
      realIp: { from: trusted, header: realIpHeader, forwardedHeaders, proxyProtocol: proxied.length > 0 && proxied },
    }),
    ...(Object.keys(tls).length > 0 && { tls }),
    ...(Object.keys(timeouts).length > 0 && { timeouts }),
  };
}

const configMapKind: KindTranslator = {
  kind: 'ConfigMap',
  isEnabled: ({ standalone }) => standalone === true,
  translate(scope, configMap, output) {
    const key = `${configMap.metadata.namespace}/${configMap.metadata.name}`;
    const role = roleOf(configMap);
    const chosen = role && nginxOptionsOf(scope)[role];
    if (chosen !== undefined && chosen !== key) {
      output.report(warningAt('Ignored', '', `looks like ingress-nginx's, but only ConfigMap ${chosen} is read`));
    }
    for (const note of new Set(scope.noted(problemsTopic(key)))) output.report(JSON.parse(note) as Problem);
    return undefined;
  },
};

/** ingress-nginx's flags that change which Ingresses it serves, or how it reads them. */
function flagProblems(flags: Map<string, string>): Problem[] {
  const prefix = flags.get('annotations-prefix');
  const problems: Problem[] = [];
  if (prefix !== undefined && `${prefix}/` !== NGINX_PREFIX) {
    problems.push(
      errorAt(
        'UnsupportedFlag',
        '',
        `--annotations-prefix is ${prefix}, and Sluice reads only ${NGINX_PREFIX}; rename the annotations`,
      ),
    );
  }
  if (flags.get('watch-ingress-without-class') === 'true') {
    problems.push(
      warningAt(
        'UnsupportedFlag',
        '',
        '--watch-ingress-without-class is set; make the IngressClass the default one instead',
      ),
    );
  }
  if (flags.has('watch-namespace') || flags.has('watch-namespace-selector')) {
    problems.push(
      warningAt('UnsupportedFlag', '', "it watches only some namespaces; list them in the chart's watchNamespaces"),
    );
  }
  return problems;
}

const workloadKinds = WORKLOAD_KINDS.map((kind): KindTranslator => ({
  kind,
  isEnabled: ({ standalone }) => standalone === true,
  translate(scope, workload, output) {
    const first = findWorkload(scope)!;
    if (first === workload) output.report(...flagProblems(flagsOf(workload)));
    else
      output.report(
        warningAt(
          'Ignored',
          '',
          `only the settings of ${first.metadata.name} are read; check each installation by itself`,
        ),
      );
    return undefined;
  },
}));

/** They give `check` and `run` a place for what is wrong with ingress-nginx's own manifests. */
export const NGINX_FILE_KINDS = [configMapKind, ...workloadKinds];
