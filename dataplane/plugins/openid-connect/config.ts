import type { Infer } from '../../sdk/index.ts';
import type { schema } from './schema.ts';

export type ProxyConfig = NonNullable<Config['proxy_opts']>;

export type Config = Infer<typeof schema>;

export function verifiesJwts(config: Config): boolean {
  return config.public_key !== undefined || config.use_jwks;
}

export function acceptsBearerTokens(config: Config): boolean {
  return config.bearer_only || verifiesJwts(config) || config.introspection_endpoint !== undefined;
}

export function expectedAlgorithms(config: Config): string[] | undefined {
  return config.token_signing_alg_values_expected?.split(/[ ,]+/);
}
