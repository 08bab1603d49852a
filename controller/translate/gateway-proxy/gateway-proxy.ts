import { field, type Infer, type JsonObject, type TypedSchema } from '../../../dataplane/index.ts';
import { findIngressClass } from '../apisix/ingress-class.ts';
import { acceptedStatus, INVALID_SPEC } from '../apisix/ownership.ts';
import { warningAt } from '../conditions.ts';
import { type GatewayKey, type Problem, UNCLAIMED } from '../contract.ts';
import { readSpec, type KindTranslator, type Scope } from '../engine/index.ts';
import { proxyAddressProblems } from '../gateway-class/proxy-addresses.ts';
import { classesByProxy, gatewaysNaming } from '../gateway-class/proxy-references.ts';
import { serveGlobalPlugins } from '../plugins/global-plugins.ts';
import { resolveEachPlugin } from '../plugins/plugin-entries.ts';
import { distinct } from '../route/route-status.ts';
import { defineShape } from '../shape.ts';
import { servePluginMetadata } from './plugin-metadata.ts';

const proxySpec = field.closedObject({
  provider: field.anything(),
  plugins: field.list(field.closedObject({ name: field.text(), enabled: field.boolean(), config: field.anything() })),
  // Each plugin's own schema judges its entry.
  pluginMetadata: field.map(field.anything() as TypedSchema<JsonObject>),
  statusAddress: field.anything(),
  publishService: field.anything(),
});

type ProxySpec = Infer<typeof proxySpec>;

const checkSpec = defineShape(proxySpec, INVALID_SPEC);

export const gatewayProxyKind: KindTranslator = {
  kind: 'GatewayProxy',
  translate(scope, proxy, output) {
    const { namespace = '', name } = proxy.metadata;
    const gateways = gatewaysOf(scope, `${namespace}/${name}`);
    if (gateways.length === 0) {
      output.report(warningAt(UNCLAIMED, '', 'no Gateway or IngressClass that Sluice serves names it'));
      return undefined;
    }

    const { value: spec = {}, problems: malformed } = readSpec(scope, proxy, checkSpec, {});
    const entries = (spec.plugins ?? []).map(({ enabled = false, ...entry }) => ({ ...entry, enable: enabled }));
    const plugins = malformed ? { problems: malformed } : resolveEachPlugin(scope, namespace, entries, 'spec.plugins');
    const problems = gateways.flatMap((gateway) => [
      ...serveGlobalPlugins(scope, output, gateway, proxy, plugins),
      ...Object.entries(spec.pluginMetadata ?? {}).flatMap((entry) =>
        servePluginMetadata(scope, output, gateway, proxy, entry),
      ),
    ]);
    // Each Gateway finds the proxy's own problems.
    output.report(...distinct(problems));
    output.report(...proxyAddressProblems(scope, proxy), ...idleFields(spec));
    return acceptedStatus(proxy, output.problems, `It applies to Gateway ${gateways.join(', ')}`);
  },
};

/** Those that name it, and those that serve an IngressClass which does. */
function gatewaysOf(scope: Scope, proxy: string): GatewayKey[] {
  const ofClasses = scope
    .find(classesByProxy, proxy)
    .flatMap(({ metadata }) => findIngressClass(scope, metadata.name)?.gateway.value ?? []);
  return [...new Set([...gatewaysNaming(scope, proxy), ...ofClasses])].sort();
}

function idleFields({ provider, plugins = [] }: ProxySpec): Problem[] {
  const problems = plugins.flatMap(({ enabled }, index) =>
    enabled === undefined ? warningAt('Ignored', `spec.plugins[${index}]`, 'does not run without enabled: true') : [],
  );
  if (provider === undefined) return problems;
  return [warningAt('Ignored', 'spec.provider', 'has no effect, since Sluice runs its own data plane'), ...problems];
}
