/** Warns of a rule on the client's address where the data plane will see a node's address instead. */
import { isJsonObject, type PluginConfigs, type Route } from '../../../dataplane/index.ts';
import { warningAt } from '../conditions.ts';
import type { GatewayKey, Status } from '../contract.ts';
import { addToAccepted } from '../core/amend-status.ts';
import type { KindTranslator, Output, Scope } from '../engine/index.ts';
import { gatewayRealIp, isMasqueraded } from './real-ip.ts';

const ADDRESS_VARIABLE = /(?:"|\$\{?)(?:binary_)?remote_addr\b/;
/** Without a `key`, these count by the client's address. */
const LIMITS = ['limit-conn', 'limit-count', 'limit-req'];
/** These decide by whatever variables their conditions name. */
const CONDITIONAL = ['fault-injection', 'traffic-label', 'traffic-split', 'workflow'];

type Rules = Pick<Route, 'remote_addr' | 'remote_addrs' | 'vars' | 'plugins' | 'backends' | 'origin'>;

/** Adds the warning to the problems, and to the Accepted conditions, of whatever `translator` yields such a rule for. */
export function withAddressWarning(translator: KindTranslator): KindTranslator {
  return {
    ...translator,
    translate(scope, resource, output) {
      const status = translator.translate(scope, resource, output);
      if (scope.options.dataPlaneDefaults !== undefined) warn(scope, output, status);
      return status;
    },
  };
}

function warn(scope: Scope, output: Output, status: Status | undefined): void {
  const warned = new Set<GatewayKey>();
  for (const { gateway, change } of output.objects) {
    const rules = change.value as Rules;
    const rule = warned.has(gateway) ? undefined : addressRuleIn(rules);
    if (rule === undefined || !seesNodes(scope, gateway, change.kind === 'stream_routes')) continue;
    warned.add(gateway);
    const message =
      `${rule} sees a node's address, not the client's, because the Service of Gateway ${gateway} has ` +
      'externalTrafficPolicy: Cluster; set that to Local, or set realIp for a load balancer that names the client';
    output.report(warningAt('ClientAddressHidden', rules.origin?.field ?? '', message));
    addToAccepted(status, message);
  }
}

function seesNodes(scope: Scope, gateway: GatewayKey, isStream: boolean): boolean {
  if (!isMasqueraded(scope, gateway)) return false;
  const realIp = gatewayRealIp(scope, gateway);
  if (realIp === undefined) return !scope.options.dataPlaneDefaults!.hasRealIpFlags;
  // A stream has no headers.
  return !realIp.from?.length || (isStream && !realIp.proxyProtocol);
}

/** Names the first thing in a config object that judges by the client's address. */
function addressRuleIn({ remote_addr, remote_addrs, vars, plugins, backends = [] }: Rules): string | undefined {
  if (remote_addr ?? remote_addrs ?? (vars && ADDRESS_VARIABLE.test(JSON.stringify(vars)))) {
    return 'the match on addresses';
  }
  if (plugins?.['real-ip'] !== undefined) return undefined;
  return [plugins, ...backends.map((backend) => backend.plugins)].map(addressPluginIn).find(Boolean);
}

function addressPluginIn(plugins: PluginConfigs = {}): string | undefined {
  const found = Object.entries(plugins).find(([name, config]) => {
    if (isJsonObject(config._meta) && config._meta.disable === true) return false;
    if (CONDITIONAL.includes(name)) return ADDRESS_VARIABLE.test(JSON.stringify(config));
    if (!LIMITS.includes(name)) return name === 'ip-restriction';
    return (
      (config.key ?? config.rules) === undefined || ADDRESS_VARIABLE.test(JSON.stringify([config.key, config.rules]))
    );
  });
  return found && `the plugin ${found[0]}`;
}
