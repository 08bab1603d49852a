import { compileAdmission, consumerAuthFields, hideAuthorization, type Verdict } from '../../plugin-kit/auth/index.ts';
import { definePlugin, type Exchange, field, type Reply } from '../../sdk/index.ts';
import { covers, digestOf, isSignedWith, parseSignature } from './signature.ts';

const ALGORITHMS = ['hmac-sha1', 'hmac-sha256', 'hmac-sha512'];
const INVALID = "client request can't be validated";

export const hmacAuth = definePlugin({
  name: 'hmac-auth',
  priority: 2530,
  description: 'Identifies a consumer by an HMAC signature over parts of the request.',
  schema: field.object('What a signature must cover.', {
    allowed_algorithms: field.list('The algorithms that are accepted.', field.choice('An algorithm.', ALGORITHMS), {
      minItems: 1,
      default: ALGORITHMS,
    }),
    clock_skew: field.integer("Seconds by which the Date header may differ from the gateway's clock.", {
      minimum: 1,
      default: 300,
    }),
    signed_headers: field.texts('What every signature must cover: header names, or `@request-target`.', {
      default: ['date'],
    }),
    validate_request_body: field.boolean(
      'Requires `Digest: SHA-256=...` to match the body. List `digest` in `signed_headers` too.',
      { default: false },
    ),
    max_req_body_size: field.integer('The largest body that is validated, in bytes; 413 past it.', {
      minimum: 1,
      default: 67_108_864,
    }),
    ...consumerAuthFields('hmac'),
  }),
  credential: {
    schema: field.object(
      'A signing key.',
      {
        key_id: field.text('The `keyId` by which a signature names this key.', { maxLength: 256 }),
        secret_key: field.text('The shared secret.', { maxLength: 256 }),
      },
      { required: ['key_id', 'secret_key'] },
    ),
    secretFields: ['secret_key'],
    key: (credential) => credential.key_id,
  },
  create(config, context) {
    const admit = compileAdmission('hmac', config, context, hideAuthorization);
    const required = config.signed_headers.map((name) => name.toLowerCase());

    const verifyHead = (exchange: Exchange): Verdict => {
      const header = exchange.headers.get('authorization');
      if (header === undefined) return `${INVALID}: missing Authorization header`;
      const signature = parseSignature(header);
      if (signature === undefined) return `${INVALID}: Authorization header does not start with 'Signature'`;
      const entry = context.credential(signature.keyId);
      const skew = Math.abs(Date.now() - Date.parse(exchange.headers.get('date') ?? '')) / 1000;
      const isValid =
        entry !== undefined &&
        config.allowed_algorithms.includes(signature.algorithm) &&
        Math.floor(skew) <= config.clock_skew &&
        required.every((name) => covers(signature, name, exchange)) &&
        isSignedWith(entry.config.secret_key, signature, exchange);
      return isValid ? entry.identity : INVALID;
    };
    const admitByBody = async (exchange: Exchange, verdict: Verdict): Promise<Reply | void> => {
      const body = await exchange.readBody(config.max_req_body_size);
      return admit(exchange, exchange.headers.get('digest') === digestOf(body) ? verdict : INVALID);
    };
    return {
      rewrite(exchange) {
        const verdict = verifyHead(exchange);
        // Only a caller who holds the key can make the gateway buffer a body.
        const needsBody = config.validate_request_body && typeof verdict !== 'string';
        return needsBody ? admitByBody(exchange, verdict) : admit(exchange, verdict);
      },
    };
  },
});
