import { apiKeyFields, callFields, instanceFields } from '../../plugin-kit/ai/index.ts';
import { field, type HealthChecks, healthChecksSchema, type Infer, type TypedSchema } from '../../sdk/index.ts';

const similarity = { minimum: -1, maximum: 1 };
const { active } = healthChecksSchema.properties as { active: TypedSchema<NonNullable<HealthChecks['active']>> };

const instance = field.object(
  'One model at one provider.',
  {
    name: field.text('Names it in quotas, logs and metrics.', { maxLength: 100 }),
    weight: field.integer('Its share within its priority. 0 takes no requests, unless every weight is 0.', {
      minimum: 0,
    }),
    priority: field.integer('A lower priority serves only when no higher one can.', { default: 0 }),
    ...instanceFields,
    checks: field.closedObject(
      'Probes, which take it out of the balance while they fail.',
      { active },
      { required: ['active'] },
    ),
    examples: field.texts('For `semantic`: prompts of the kind that it should get.', { minItems: 1 }),
    threshold: field.number('For `semantic`: in place of `semantic_opts.threshold`.', similarity),
  },
  { required: ['name', 'provider', 'auth', 'weight'] },
);

export type MemberConfig = Infer<typeof instance>;

const embeddings = field.object(
  'The model that turns prompts and examples into vectors.',
  {
    provider: field.choice('Who serves it.', ['openai', 'azure-openai']),
    model: field.text('Its name.'),
    endpoint: field.httpUrl("In place of OpenAI's URL. Required for azure-openai."),
    auth: field.closedObject("The gateway's credentials there.", apiKeyFields),
    egress_proxy: instanceFields.egress_proxy,
    timeout: field.integer('Milliseconds to wait for it.', { minimum: 1, maximum: 600_000, default: 3000 }),
    ssl_verify: field.boolean('Checks its certificate.', { default: true }),
  },
  { required: ['provider', 'model', 'auth'] },
);

export type EmbeddingsConfig = Infer<typeof embeddings>;

export const schema = field.object(
  'Several models, and how one is chosen and called.',
  {
    instances: field.list('The models.', instance, { minItems: 1 }),
    balancer: field.object('How an instance is chosen.', {
      algorithm: field.choice('By turns (the default), by a hash, or by the meaning of the prompt.', [
        'roundrobin',
        'chash',
        'semantic',
      ]),
      hash_on: field.choice(
        'For `chash`: what `key` names.',
        ['vars', 'header', 'cookie', 'consumer', 'vars_combinations'],
        { default: 'vars' },
      ),
      key: field.string('For `chash`: the variable, header or cookie to hash.'),
    }),
    semantic_opts: field.object(
      'For `semantic`.',
      {
        embeddings,
        threshold: field.number("The least cosine similarity to an instance's nearest example.", {
          ...similarity,
          default: 0,
        }),
        fallback: field.text('The instance for a prompt that suits none; the first by default.'),
        debugging: field.boolean('Shows the choice and the scores in response headers.', { default: false }),
      },
      { required: ['embeddings'] },
    ),
    fallback_strategy: field.anything(
      'When another instance is tried: on a spent quota, on 429, or on 5xx and failed calls.',
      {
        anyOf: [
          field.choice('One case.', ['instance_health_and_rate_limiting', 'http_429', 'http_5xx']),
          field.list('Several cases.', field.choice('A case.', ['rate_limiting', 'http_429', 'http_5xx'])),
        ],
      },
    ) as TypedSchema<string | string[]>,
    fallback_http_statuses: field.list(
      'Further statuses on which another instance is tried.',
      field.status('A status.', { minimum: 400 }),
    ),
    max_retries: field.integer('The most calls after the first. Unset, each instance may be called once.', {
      minimum: 0,
    }),
    retry_on_failure_within_ms: field.integer('A call that took longer than this to fail is not followed by another.', {
      minimum: 1,
    }),
    ...callFields,
  },
  { required: ['instances'] },
);

export type SemanticConfig = NonNullable<Infer<typeof schema>['semantic_opts']>;

export type MultiConfig = Infer<typeof schema>;
