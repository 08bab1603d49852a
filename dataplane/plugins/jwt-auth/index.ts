import { compileAdmission, decodeJsonSegment, type Verdict, withoutBearer } from '../../plugin-kit/auth/index.ts';
import {
  definePlugin,
  deleteCookie,
  deleteQueryArgument,
  type Exchange,
  getCookie,
  getQueryArgument,
  isSecretReference,
  type JsonObject,
  noteCaller,
  noteConsumerAuthorization,
} from '../../sdk/index.ts';
import { type Config, credentialSchema, type JwtCredential, schema } from './schema.ts';
import { compileVerifier, type Verifier } from './signature.ts';
import { VerifiedTokens } from './verified-tokens.ts';

const verifiers = new WeakMap<JwtCredential, Verifier>();
/** For all routes together. */
const verifiedTokens = new VerifiedTokens(32 * 1024 * 1024);

/** These differ between two tokens of one caller. */
const PER_TOKEN_CLAIMS = new Set(['exp', 'nbf', 'iat', 'jti']);

export const jwtAuth = definePlugin({
  name: 'jwt-auth',
  priority: 2510,
  description: "Identifies a consumer by a JSON Web Token that the consumer's key signed.",
  schema,
  credential: {
    schema: credentialSchema,
    secretFields: ['secret'],
    key: ({ key }) => key,
    check(credential) {
      if (![credential.secret, credential.public_key].some(isSecretReference)) compileVerifier(credential);
    },
  },
  create(config, context) {
    const admit = compileAdmission('Bearer', config, context, (exchange) => hideToken(exchange, config));
    const inAuthorization = config.header.toLowerCase() === 'authorization';
    const verify = (exchange: Exchange): Verdict => {
      const token = findToken(exchange, config);
      if (token === undefined) return 'Missing JWT token in request';
      const known = verifiedTokens.get(token);
      const claims = known?.claims ?? claimsOf(token);
      if (claims === undefined) return 'JWT token invalid';
      const key = claims[config.key_claim_name];
      if (key === undefined) return 'missing user key in JWT token';
      const entry = typeof key === 'string' ? context.credential(key) : undefined;
      if (entry === undefined) return 'Invalid user key in JWT token';

      if (!isCurrent(claims, config, entry.config.lifetime_grace_period)) return 'failed to verify jwt';
      const verifier = verifierOf(entry.config);
      if (known?.verifier !== verifier) {
        if (!isSigned(token, entry.config.algorithm, verifier)) return 'failed to verify jwt';
        verifiedTokens.set(token, { claims, verifier });
      }
      if (config.store_in_ctx) exchange.variables.set('jwt_auth_payload', JSON.stringify(claims));
      if (inAuthorization && exchange.headers.has('authorization')) noteConsumerAuthorization(exchange);
      // One consumer may issue tokens to many users.
      noteCaller(exchange, () =>
        Object.entries(claims).filter(([name]) => name !== config.key_claim_name && !PER_TOKEN_CLAIMS.has(name)),
      );
      return entry.identity;
    };
    return { rewrite: (exchange) => admit(exchange, verify(exchange)) };
  },
});

function findToken(exchange: Exchange, { header, query, cookie }: Config): string | undefined {
  const fromHeader = exchange.headers.get(header);
  if (fromHeader !== undefined) return withoutBearer(fromHeader);
  return getQueryArgument(exchange, query) ?? getCookie(exchange, cookie);
}

function hideToken(exchange: Exchange, { header, query, cookie }: Config): void {
  if (exchange.headers.has(header)) exchange.headers.delete(header);
  else if (getQueryArgument(exchange, query) !== undefined) deleteQueryArgument(exchange, query);
  else deleteCookie(exchange, cookie);
}

/** Undefined for a malformed token. Nothing is verified yet. */
function claimsOf(token: string): JsonObject | undefined {
  const segments = token.split('.');
  return segments.length === 3 ? decodeJsonSegment(segments[0]!) && decodeJsonSegment(segments[1]!) : undefined;
}

function isSigned(token: string, algorithm: string, verifier: Verifier): boolean {
  const { alg, crit } = decodeJsonSegment(token.slice(0, token.indexOf('.')))!;
  const lastDot = token.lastIndexOf('.');
  return alg === algorithm && crit === undefined && verifier(token.slice(0, lastDot), token.slice(lastDot + 1));
}

function verifierOf(credential: JwtCredential): Verifier {
  let verifier = verifiers.get(credential);
  if (verifier === undefined) verifiers.set(credential, (verifier = compileVerifier(credential)));
  return verifier;
}

function isCurrent({ exp, nbf }: JsonObject, { claims_to_verify: listed }: Config, grace: number): boolean {
  const now = Date.now() / 1000;
  const checksExp = listed?.length ? listed.includes('exp') : exp !== undefined;
  const checksNbf = listed?.length ? listed.includes('nbf') : nbf !== undefined;
  if (checksExp && !(typeof exp === 'number' && now < exp + grace)) return false;
  return !checksNbf || (typeof nbf === 'number' && now >= nbf - grace);
}
