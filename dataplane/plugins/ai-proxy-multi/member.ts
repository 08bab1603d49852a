import { ModelInstance } from '../../plugin-kit/ai/index.ts';
import { joinQueries, splitTarget } from '../../plugin-kit/messages/index.ts';
import { type HealthCheck, type HealthChecks, type PluginContext, portOf } from '../../sdk/index.ts';
import { Rests } from './rests.ts';
import type { MemberConfig } from './schema.ts';

/** An instance that is one of several. */
export class Member extends ModelInstance {
  declare readonly config: MemberConfig;
  readonly rests = new Rests();
  readonly #health: HealthCheck | undefined;

  constructor(config: MemberConfig, context: PluginContext) {
    super(config.name, config);
    const server = { host: this.endpoint.hostname.replace(/^\[|\]$/g, ''), port: portOf(this.endpoint) };
    this.#health = config.checks && context.healthCheck(config.name, probesOf(config, this.endpoint), server);
  }

  get isHealthy(): boolean {
    return this.#health?.healthy ?? true;
  }
}

/** Probes carry the instance's key, unless that would send in the clear what calls send over TLS. */
function probesOf({ checks, auth }: MemberConfig, endpoint: URL): HealthChecks {
  const active = { ...checks!.active };
  const isSecure = endpoint.protocol === 'https:';
  // The default type would speak plain HTTP to the endpoint's TLS port.
  if (isSecure && active.type === 'http' && (active.port ?? portOf(endpoint)) === portOf(endpoint))
    active.type = 'https';
  if (isSecure && active.type !== 'https') return { active };

  const keys = Object.entries(auth.header ?? {}).map(([name, value]) => `${name}: ${value.trim()}`);
  if (keys.length > 0) active.req_headers = [...keys, ...(active.req_headers ?? [])];
  const [path, ownQuery] = splitTarget(active.http_path ?? '/');
  const query = joinQueries(ownQuery, String(new URLSearchParams(auth.query)));
  return { active: { ...active, http_path: query === '' ? path : `${path}?${query}` } };
}
