import { bindToGateway, noteUse } from '../apisix/ownership.ts';
import { warningAt } from '../conditions.ts';
import type { Status } from '../contract.ts';
import { type KindTranslator, originOf } from '../engine/index.ts';
import { ingressAddressesOf } from '../gateway-class/proxy-addresses.ts';
import { routePolicyProblems } from '../policies/http-route-policy.ts';
import { serviceIdOf } from './behaviour.ts';
import { joinMain } from './canary.ts';
import type { IngressContext } from './context.ts';
import { putPassthrough } from './passthrough.ts';
import { putRoutes } from './routes.ts';
import { settingsOf } from './settings.ts';
import { INGRESS, type IngressSpec, specOf } from './spec.ts';
import { serveTls } from './tls.ts';

/** An Ingress has no conditions, so what is wrong with it is only reported. */
export const ingressKind: KindTranslator = {
  kind: INGRESS,
  translate(scope, ingress, output): Status | undefined {
    const binding = bindToGateway(scope, ingress, output);
    if (binding === undefined) return undefined;
    const { gateway } = binding;
    const spec = specOf(ingress);
    const settings = settingsOf(scope, ingress);
    output.report(...spec.problems, ...settings.problems);
    if (gateway === undefined) return { loadBalancer: {} };

    const context = { scope, output, gateway, ingress, settings };
    output.feeds(gateway);
    serveTls(context, spec);
    if (settings.canary) translateCanary(context, spec);
    else translateMain(context, spec);

    const addresses = ingressAddressesOf(scope, gateway, binding.className, ingress.metadata.namespace ?? '');
    const points = addresses.map(({ type, value }) => (type === 'IPAddress' ? { ip: value } : { hostname: value }));
    return { loadBalancer: points.length > 0 ? { ingress: points } : {} };
  },
};

function translateMain(context: IngressContext, spec: IngressSpec): void {
  const { scope, output, gateway, ingress, settings } = context;
  const { namespace, name } = ingress.metadata;
  output.report(...routePolicyProblems(scope, ingress));
  if (settings.pluginConfigName !== undefined) {
    noteUse(output, { kind: 'ApisixPluginConfig', namespace, name: settings.pluginConfigName }, gateway);
  }
  if (settings.httpsRedirect !== undefined && 'http-filters' in settings.plugins) {
    const message = "the redirect to HTTPS replaces the plugin config's http-filters on the hosts that have it";
    output.report(warningAt('Conflicted', 'metadata.annotations', message));
  }
  const id = serviceIdOf(context);
  if (id !== undefined) {
    const origin = originOf(scope, INGRESS, namespace, name, 'metadata.annotations');
    output.put(gateway, 'services', { id, origin, plugins: settings.sharedPlugins });
  }
  putRoutes(context, spec);
  if (settings.passesThrough) putPassthrough(context, spec);
}

function translateCanary(context: IngressContext, { paths, defaultBackend }: IngressSpec): void {
  const { output } = context;
  for (const path of paths) joinMain(context, path);
  if (defaultBackend !== undefined)
    output.report(warningAt('Ignored', 'spec.defaultBackend', 'has no effect on a canary'));
  // Each path has reported the same annotations.
  const distinct = new Map(output.problems.splice(0).map((problem) => [JSON.stringify(problem), problem]));
  output.report(...distinct.values());
}
