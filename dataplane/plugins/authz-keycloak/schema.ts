import { serviceFields } from '../../plugin-kit/auth/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

const UMA_GRANT = 'urn:ietf:params:oauth:grant-type:uma-ticket';

export const schema = field.object(
  'Where Keycloak is, and which permissions it is asked about.',
  {
    discovery: field.httpUrl("The realm's `.well-known/uma2-configuration`."),
    token_endpoint: field.httpUrl('Where decisions are asked for. By default, as discovered.'),
    resource_registration_endpoint: field.httpUrl(
      'Where `lazy_load_paths` finds resources. By default, as discovered.',
    ),
    client_id: field.text('The Keycloak client that holds the resources and policies.', { maxLength: 100 }),
    client_secret: field.text("That client's secret, for `lazy_load_paths` and the password grant.", {
      maxLength: 100,
    }),
    grant_type: field.choice('The grant that asks for a decision.', [UMA_GRANT], { default: UMA_GRANT }),
    policy_enforcement_mode: field.choice(
      'With no permission to ask about, `ENFORCING` denies, and `PERMISSIVE` asks whether the caller has any.',
      ['ENFORCING', 'PERMISSIVE'],
      { default: 'ENFORCING' },
    ),
    permissions: field.texts('The permissions to ask about, each as `resource`, `resource#scope` or `#scope`.', {
      uniqueItems: true,
      default: [],
    }),
    lazy_load_paths: field.boolean(
      "Asks about the resources whose URIs match the request's path, in place of `permissions`.",
      {
        default: false,
      },
    ),
    http_method_as_scope: field.boolean("Adds the request's method to each permission, as a scope.", {
      default: false,
    }),
    access_denied_redirect_uri: field.text('Answers a denial with a 307 to this URL, in place of a 403.', {
      maxLength: 2048,
      pattern: '^[!-~]+$',
      expected: 'a URL in printable ASCII, without spaces',
    }),
    password_grant_token_generation_incoming_uri: field.text(
      'A path at which a POSTed form with `username` and `password` is traded for tokens. RFC 9700 advises against it.',
      { maxLength: 4096 },
    ),
    max_req_body_size: field.integer('The most bytes of that form that are read.', { minimum: 1, default: 67_108_864 }),
    cache_ttl_seconds: field.integer(
      "Seconds for which the discovery document and the gateway's own tokens are kept.",
      {
        minimum: 1,
        default: 86_400,
      },
    ),
    access_token_expires_in: field.integer("Seconds that the gateway's access token lasts, if Keycloak does not say.", {
      minimum: 1,
      default: 300,
    }),
    access_token_expires_leeway: field.integer('Seconds before its end at which it is replaced.', {
      minimum: 0,
      default: 0,
    }),
    refresh_token_expires_in: field.integer(
      "Seconds that the gateway's refresh token lasts, if Keycloak does not say.",
      {
        minimum: 1,
        default: 3600,
      },
    ),
    refresh_token_expires_leeway: field.integer('Seconds before its end at which it is no longer used.', {
      minimum: 0,
      default: 0,
    }),
    ...serviceFields,
    timeout: field.integer('Milliseconds to wait for each answer.', { minimum: 1000, default: 3000 }),
  },
  { required: ['client_id'], ...field.atLeastOne('discovery', 'token_endpoint') },
);

export type Config = Infer<typeof schema>;
