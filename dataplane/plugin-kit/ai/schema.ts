/** The fields that the AI plugins share. */
import { field, type InferFields } from '../../sdk/index.ts';
import { namePattern } from './patterns.ts';
import { PROTOCOL_NAMES } from './protocols/protocol.ts';
import { PROVIDERS } from './providers/index.ts';
import { bodyLimitField } from './request.ts';

/** For a plugin's `secretFields`. */
export const INSTANCE_SECRET_FIELDS = [
  'auth.header.*',
  'auth.query.*',
  'egress_proxy.password',
  'auth.aws.secret_access_key',
  'auth.aws.session_token',
  'auth.gcp.service_account_json',
];

/** For a plugin's `hostFields`. */
export const INSTANCE_HOST_FIELDS = ['auth.workload_identity'];

export const apiKeyFields = {
  header: field.map('Headers to send, such as `Authorization`.', field.string(), {
    propertyNames: field.headerName('The name of a header.'),
  }),
  query: field.map('Query arguments to send.', field.string()),
};

const auth = field.closedObject("The gateway's credentials at the provider.", {
  ...apiKeyFields,
  workload_identity: field.choice(
    "Uses the identity that this cloud gives the gateway's pod. A namespace needs host access for it.",
    ['aws', 'gcp', 'azure'],
  ),
  aws: field.object(
    'Signs requests to Bedrock.',
    {
      access_key_id: field.text('The id of the key.'),
      secret_access_key: field.text('The key.'),
      session_token: field.text('The token that goes with a temporary key.'),
    },
    { required: ['access_key_id', 'secret_access_key'] },
  ),
  gcp: field.object('Gets access tokens for a Google service account.', {
    service_account_json: field.text("The content of the account's key file."),
    max_ttl: field.integer('The most seconds that a token is used for.', { minimum: 1 }),
    expire_early_secs: field.integer('Seconds before its end at which a token is replaced.', {
      minimum: 0,
      default: 60,
    }),
  }),
});

const override = field.object('Changes to the request that the provider gets.', {
  endpoint: field.httpUrl(
    "In place of the provider's own URL. A host, a base URL such as `/v1`, or the URL of one API.",
  ),
  llm_options: field.closedObject("Options that are put in each protocol's own words.", {
    max_tokens: field.integer("The most tokens of output, in place of the client's limit.", { minimum: 1 }),
  }),
  request_body: field.closedObject(
    'Fields to merge into the body last, at any depth, by the protocol that the provider is spoken to in.',
    Object.fromEntries(PROTOCOL_NAMES.map((name) => [name, field.anyObject(`Fields for ${name}.`)])),
  ),
  request_body_force_override: field.boolean('Whether `request_body` replaces a field that is there already.', {
    default: false,
  }),
});

export const instanceFields = {
  provider: field.choice('Who serves the model.', Object.keys(PROVIDERS)),
  provider_conf: field.object('Where the model is, for vertex-ai and bedrock.', {
    project_id: field.text('The Google Cloud project.'),
    region: field.string('The region.', { pattern: '^[a-z0-9-]+$', expected: 'a region, such as us-east-1' }),
  }),
  auth,
  options: field.object(
    "Fields of the body, such as `temperature`, which replace the client's.",
    { model: field.string('The model.') },
    { additionalProperties: true },
  ),
  override,
  models: field.list('The models that clients may ask it for. Without this and `model_aliases`, any.', namePattern, {
    minItems: 1,
  }),
  model_aliases: field.map(
    "Further names that clients may ask it for, each with the provider's name for the model.",
    field.text(),
    { minProperties: 1 },
  ),
  egress_proxy: field.closedObject(
    'An HTTP proxy through which the provider is reached, by CONNECT.',
    {
      url: field.httpUrl("The proxy's URL."),
      username: field.text('The name for Basic authentication there.'),
      password: field.text('Its password.'),
    },
    { required: ['url'], dependencies: { password: ['username'] } },
  ),
};

export const callFields = {
  timeout: field.integer('Milliseconds for each wait: to connect, for the head, and between pieces of the body.', {
    minimum: 1,
    maximum: 600_000,
    default: 30_000,
  }),
  max_stream_duration_ms: field.integer('Milliseconds from the call after which a streamed answer is ended.', {
    minimum: 1,
  }),
  max_response_bytes: field.integer('The most bytes of one answer. Unset, one that is not streamed may have 64 MiB.', {
    minimum: 1,
  }),
  ...bodyLimitField,
  heartbeat_interval_ms: field.integer('Milliseconds of silence after which a streaming client gets a keep-alive.', {
    minimum: 10,
  }),
  passthrough_paths: field.list(
    "Other APIs of the provider that clients may call with the gateway's key, such as `/v1/audio/*`.",
    field.string('A path. A `*` at its end stands for any rest.', {
      pattern: '^/[^*]*\\*?$',
      expected: 'a path that starts with /, with a * only at its end',
    }),
  ),
  forward_headers: field.list(
    "The only headers of the client's that the provider gets, beside those of its API. Credentials never pass.",
    namePattern,
  ),
  streaming_flush_interval_ms: field.integer('Milliseconds over which small events are gathered into one write.', {
    minimum: 0,
    default: 10,
  }),
  keepalive: field.boolean('Reuses connections to the provider.', { default: true }),
  keepalive_pool: field.integer('The most idle connections to a provider.', { minimum: 1, default: 30 }),
  keepalive_timeout: field.integer('Milliseconds that an idle connection is kept.', { minimum: 1000, default: 60_000 }),
  ssl_verify: field.boolean("Checks the provider's certificate.", { default: true }),
  logging: field.object("What is added to every logger's entry.", {
    summaries: field.boolean('Adds `llm_summary`: the model, the tokens and the times.', { default: false }),
    payloads: field.boolean(
      'Adds the prompt as `llm_request`, and the answer as `llm_response_text` and `llm_response`.',
      { default: false },
    ),
  }),
};

export type CallConfig = InferFields<typeof callFields>;

export const promptMessageSchema = field.object(
  'A message.',
  { role: field.choice('Who says it.', ['system', 'user', 'assistant']), content: field.text('Its text.') },
  { required: ['role', 'content'] },
);
