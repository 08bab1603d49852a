import {
  type Change,
  type ExplainRequest,
  type Explanation,
  portOfUrl,
  type Route,
  type Subject,
} from '../../dataplane/index.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import { locateSubject } from '../sources/files/subjects.ts';
import type { GatewayKey } from '../translate/contract.ts';
import type { Translator } from '../translate/translator.ts';
import { nameFilters } from './filter-names.ts';
import { tracePluginConfigs } from './plugin-configs.ts';
import { findRefused } from './refused.ts';

/** Each is asked in turn when the user names none. */
const MAX_GATEWAYS_ASKED = 16;

export interface ExplainableGateway {
  config: { list(): Change[] };
  explain(request: ExplainRequest): Explanation | Promise<Explanation>;
}

export type Translated = Pick<Translator, 'resource' | 'troubled'>;

/** What a controller knows that its data planes do not. */
export interface Surroundings {
  gateways(): ReadonlyMap<GatewayKey, ExplainableGateway>;
  translated?(): Translated;
  files?(): FileSet | undefined;
  /** Adds how the route and its backends have fared lately. */
  addTraffic?(explanation: Explanation, gateway: GatewayKey): Promise<void> | undefined;
}

export class GatewayChoiceError extends Error {}

/** Asks the named Gateway's data plane, or else that of the Gateway which serves the request best. */
export async function explainRequest(
  request: ExplainRequest,
  named: string | undefined,
  surroundings: Surroundings,
): Promise<Explanation> {
  const gateways = surroundings.gateways();
  const asked = choose([...gateways.keys()].sort(), named);
  const results = await Promise.allSettled(
    asked.map(async (gateway) => ({ gateway, ...(await gateways.get(gateway)!.explain(request)) })),
  );
  const port = portOfUrl(new URL(request.url));
  const [best, ...others] = results
    .flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []))
    .sort((a, b) => fitOf(b, port) - fitOf(a, port));
  if (best === undefined) throw (results[0] as PromiseRejectedResult).reason;

  const rivals = others.filter(({ route }) => route !== undefined).map(({ gateway }) => gateway);
  if (rivals.length > 0) best.notes.push(`These Gateways have a route for it too: ${rivals.join(', ')}.`);
  const silent = asked.filter((_, index) => results[index]!.status === 'rejected');
  if (silent.length > 0) best.notes.push(`These Gateways could not be asked: ${silent.join(', ')}.`);
  const config = gateways.get(best.gateway)?.config.list() ?? [];
  const files = surroundings.files?.();
  const translated = surroundings.translated?.();
  const route = config.find(({ kind, id }) => kind === 'routes' && id === best.route?.id)?.value;
  if (route !== undefined) {
    tracePluginConfigs(best, route as Route, (ref) => translated?.resource(ref));
    nameFilters(best, route as Route);
  }
  best.nearMisses.unshift(...findRefused(best, translated?.troubled() ?? [], config, files ? 'file' : 'kubernetes'));
  if (files !== undefined)
    for (const subject of subjectsOf(best)) Object.assign(subject, locateSubject(files, subject));
  await surroundings.addTraffic?.(best, best.gateway);
  return best;
}

function choose(all: GatewayKey[], named: string | undefined): GatewayKey[] {
  if (all.length === 0) throw new GatewayChoiceError('no Gateway is served here');
  const chosen = all.filter((key) => named === undefined || key === named || key.endsWith(`/${named}`));
  if (chosen.length > 0 && chosen.length <= MAX_GATEWAYS_ASKED) return chosen;
  const problem = chosen.length === 0 ? `there is no Gateway ${named}` : `there are ${chosen.length} Gateways`;
  const rest = all.length > MAX_GATEWAYS_ASKED ? ', ...' : '';
  throw new GatewayChoiceError(`${problem}; name one of ${all.slice(0, MAX_GATEWAYS_ASKED).join(', ')}${rest}`);
}

function fitOf({ listener, route, nearMisses }: Explanation, port: number): number {
  const signs = [route, listener?.port === port, listener, route?.host, nearMisses.length];
  return signs.reduce<number>((score, sign) => score * 2 + (sign ? 1 : 0), 0);
}

function subjectsOf({ listener, route, plugins, backends, nearMisses }: Explanation): Subject[] {
  const owners = [...plugins, ...backends.flatMap((backend) => backend.plugins)].map(({ from }) => from);
  const subjects = [listener, route, ...owners, ...backends.map(({ upstream }) => upstream), ...nearMisses];
  return subjects.filter((subject) => subject !== undefined);
}
