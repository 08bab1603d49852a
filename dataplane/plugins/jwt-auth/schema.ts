import { ALGORITHMS, consumerAuthFields } from '../../plugin-kit/auth/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

export const schema = field.object('Where the token is, and what it must hold.', {
  header: field.headerName('The header that holds the token, with or without `Bearer`.', { default: 'authorization' }),
  query: field.text('The query argument that holds the token when the header is absent.', { default: 'jwt' }),
  cookie: field.text('The cookie that holds the token when both are absent.', { default: 'jwt' }),
  key_claim_name: field.text("The claim that holds the credential's `key`.", { default: 'key' }),
  claims_to_verify: field.list(
    'The time claims that a token must have, and the only ones checked. When empty, each is checked if present.',
    field.choice('A claim.', ['exp', 'nbf']),
    { uniqueItems: true },
  ),
  store_in_ctx: field.boolean('Puts the claims, as JSON, in the variable `jwt_auth_payload`.', { default: false }),
  ...consumerAuthFields('jwt'),
});

export type Config = Infer<typeof schema>;

export const credentialSchema = field.object(
  "The key that signs a consumer's tokens.",
  {
    key: field.text('The name by which a token refers to this credential.'),
    algorithm: field.choice('The only algorithm that is accepted.', ALGORITHMS, { default: 'HS256' }),
    secret: field.text('The shared secret, for the HS algorithms.'),
    base64_secret: field.boolean('The secret is written in base64.', { default: false }),
    public_key: field.text('The public key in PEM, for the other algorithms.'),
    exp: field.integer("No effect: a note for the issuer of tokens. Only a token's own `exp` is enforced.", {
      minimum: 1,
      default: 86400,
    }),
    lifetime_grace_period: field.integer('Seconds by which `exp` and `nbf` may be missed.', { minimum: 0, default: 0 }),
  },
  { required: ['key'] },
);

export type JwtCredential = Infer<typeof credentialSchema>;
