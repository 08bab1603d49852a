import { realmField } from '../../plugin-kit/auth/index.ts';
import { type DefaultedSchema, field } from '../../sdk/index.ts';
import { sessionSchema } from './session/schema.ts';

const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'client_secret_jwt', 'none'];

const off = (description: string): DefaultedSchema<boolean> => field.boolean(description, { default: false });
const on = (description: string): DefaultedSchema<boolean> => field.boolean(description, { default: true });

const provider = {
  discovery: field.httpUrl("The URL of the provider's discovery document."),
  timeout: field.integer('Seconds to wait for the provider.', { minimum: 1, default: 3 }),
  ssl_verify: on("Verifies the provider's certificate."),
  proxy_opts: field.object('A proxy through which the provider is reached.', {
    http_proxy: field.httpUrl('The proxy for http URLs.'),
    https_proxy: field.httpUrl('The proxy for https URLs.'),
    http_proxy_authorization: field.text('The Proxy-Authorization header for `http_proxy`.'),
    https_proxy_authorization: field.text('The Proxy-Authorization header for `https_proxy`.'),
    no_proxy: field.string('Domains that are reached directly, with commas between.'),
  }),
  jwk_expires_in: field.integer(
    "Seconds for which the provider's keys are kept. An unknown key id fetches them sooner.",
    { minimum: 0, default: 86_400 },
  ),
};

const client = {
  client_id: field.text("The gateway's client id."),
  client_secret: field.text('Its secret. Not needed to verify JWTs, with a private key, or with PKCE alone.'),
  token_endpoint_auth_method: field.choice(
    'How the gateway authenticates to the token endpoint. If the provider lacks it, the first that it offers.',
    AUTH_METHODS,
    { default: 'client_secret_basic' },
  ),
  introspection_endpoint_auth_method: field.choice(
    'How it proves itself to the introspection endpoint.',
    AUTH_METHODS,
    {
      default: 'client_secret_basic',
    },
  ),
  client_rsa_private_key: field.text('The RSA or EC key, in PEM, for `private_key_jwt`.'),
  client_rsa_private_key_id: field.text('The `kid` of that key.'),
  client_jwt_assertion_alg: field.choice(
    'Signs assertions. By default RS256 with a private key, HS256 with the secret.',
    ['HS256', 'HS512', 'RS256', 'RS512', 'ES256', 'ES512'],
  ),
  client_jwt_assertion_audience: field.text("An assertion's audience. By default, the URL that it is sent to."),
  client_jwt_assertion_expires_in: field.integer('Seconds for which an assertion is valid.', {
    minimum: 1,
    default: 60,
  }),
};

const bearer = {
  bearer_only: off('Requires a bearer token, and never starts the browser flow.'),
  realm: realmField('apisix'),
  public_key: field.text('Verifies bearer tokens as JWTs with this key, in PEM.'),
  use_jwks: off("Verifies bearer tokens as JWTs with the provider's published keys."),
  token_signing_alg_values_expected: field.text('The algorithms that may sign a token, with spaces between.'),
  jwt_verification_cache_ignore: off('Verifies a JWT at every request, not once until it expires.'),
  cache_segment: field.string('Keeps verified tokens apart from those of routes that are configured alike.'),
  introspection_endpoint: field.httpUrl('Where bearer tokens are introspected. By default, as discovered.'),
  introspection_interval: field.integer(
    'The most seconds for which an introspection is kept; 0 for until the token expires.',
    { minimum: 0, default: 0 },
  ),
  introspection_expiry_claim: field.text('The claim of an introspection that says when the token expires.', {
    default: 'exp',
  }),
  introspection_addon_headers: field.list(
    "The client's headers that are sent along to the introspection endpoint.",
    field.headerName('The name of a header.'),
  ),
};

const claims = {
  required_scopes: field.texts('Scopes that the token must have; 403 otherwise.'),
  claim_schema: field.anyObject(
    "A JSON Schema for a bearer token's claims, or for a login's `{user, id_token, access_token}`; 401 otherwise.",
  ),
  claim_validator: field.object("Rules for a bearer token's claims; 401 otherwise.", {
    issuer: field.object('The issuer.', {
      valid_issuers: field.texts('The trusted issuers. By default, the one in the discovery document.'),
    }),
    audience: field.object('The audience. It is not checked unless this says so.', {
      claim: field.text('The claim that holds it.', { default: 'aud' }),
      required: off('The claim must be present.'),
      match_with_client_id: off('The claim must hold `client_id`.'),
    }),
  }),
};

const browser = {
  session: sessionSchema,
  unauth_action: field.choice(
    'Whether a request without a session is sent to log in, gets a 401, or passes to the backend.',
    ['auth', 'deny', 'pass'],
    {
      default: 'auth',
    },
  ),
  scope: field.text('The scopes to ask for, with spaces between.', { default: 'openid' }),
  redirect_uri: field.string(
    "Where the provider sends the browser back: a URL or a path that this route serves. By default, `/.apisix/redirect` under the request's path.",
    { pattern: '^(?:https?://[^\\s/]|/)[^\\s#]*$', expected: 'an http or https URL, or a path' },
  ),
  authorization_params: field.map(
    'More parameters for the authorization request.',
    field.anything({ type: ['string', 'number', 'boolean'] }),
  ),
  use_pkce: off('Protects the authorization code with PKCE (S256).'),
  use_nonce: off('Ties the ID token to the login with a nonce.'),
  par: field.object('Pushed authorization requests (RFC 9126).', {
    enabled: off('Sends the parameters to the provider directly, not through the browser.'),
    endpoint: field.httpUrl('Where they are sent. By default, as discovered.'),
    endpoint_auth_method: field.choice(
      'How the gateway authenticates there. By default, as to the token endpoint.',
      AUTH_METHODS,
    ),
  }),
  dpop: field.object('Tokens that are bound to a key (RFC 9449).', {
    enabled: off('Sends a proof of the key to the token and user info endpoints.'),
    signing_alg: field.choice('Signs proofs.', ['ES256', 'RS256', 'PS256'], { default: 'ES256' }),
    private_key: field.text('The key, in PEM.'),
    public_jwk: field.anyObject('Its public half, as a JWK.'),
  }),
  iat_slack: field.integer("Seconds by which the provider's clock may differ. It never extends a bearer token.", {
    minimum: 0,
    default: 120,
  }),
  accept_none_alg: off('Accepts an unsigned ID token from the token endpoint. Never applies to bearer tokens.'),
  accept_unsupported_alg: on(
    'Accepts an ID token from the token endpoint whose algorithm is unknown. Never applies to bearer tokens.',
  ),
  force_reauthorize: off('Sends every request through the provider: a session serves one request.'),
  refresh_session_interval: field.integer(
    'Seconds after which the browser is sent to confirm the login, with `prompt=none`.',
    { minimum: 1 },
  ),
  renew_access_token_on_expiry: on(
    'Renews an expired access token, or else logs in again. If false, the session goes on without it.',
  ),
  access_token_expires_in: field.integer(
    'Seconds that an access token lives when the provider does not say; an hour by default.',
    { minimum: 0 },
  ),
  access_token_expires_leeway: field.integer('Seconds before its expiry at which an access token is renewed.', {
    minimum: 0,
    default: 0,
  }),
  logout_path: field.text('The path, on this route, that ends the session.', { default: '/logout' }),
  post_logout_redirect_uri: field.text('Where the browser goes after that.'),
  revoke_tokens_on_logout: off("Revokes the session's tokens at the provider."),
};

const headers = {
  set_access_token_header: on('Gives the backend the access token in X-Access-Token.'),
  access_token_in_authorization_header: off('Gives it in Authorization instead.'),
  set_id_token_header: on("Gives the ID token's claims in X-ID-Token, as JSON in base64."),
  set_raw_id_token_header: off('Gives the signed ID token in X-Raw-ID-Token.'),
  set_refresh_token_header: off('Gives the refresh token in X-Refresh-Token.'),
  set_userinfo_header: on("Gives the user info, or a bearer token's claims, in X-Userinfo, as JSON in base64."),
};

export const schema = field.object(
  'The provider, and how callers prove themselves.',
  { ...provider, ...client, ...bearer, ...claims, ...browser, ...headers },
  { required: ['client_id', 'discovery'] },
);
