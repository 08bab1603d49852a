import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { unknownPluginFields, validatePlugins } from '../../../../dataplane/index.ts';
import { BUILT_IN_PLUGINS, registerPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { readPluginConfig } from '../../../../dataplane/runtime/validation/plugin-config.ts';
import { definePlugin, field } from '../../../../dataplane/sdk/index.ts';

const limit = { count: 1, time_window: 1 };
const messages = (errors) => errors.map((error) => error.message);
const acting = (...action) => ({ rules: [{ actions: [action] }] });

const badge = definePlugin({
  name: 'badge',
  priority: 1,
  description: 'Knows a caller by a badge.',
  schema: field.object('The config.', {
    door: {
      anyOf: [
        field.choice('A name.', ['front'], { type: 'string' }),
        field.object('A place.', { floor: field.port('A floor.') }),
      ],
    },
  }),
  credential: {
    schema: field.object('A badge.', { code: field.text('Its code.') }, { required: ['code'] }),
    key: ({ code }) => code,
  },
  create: () => ({}),
});
registerPlugin(badge);

describe('validatePlugins', () => {
  it.each([
    ['limit-cuont', limit, ': unknown plugin; did you mean "limit-count"?'],
    ['constructor', {}, ': unknown plugin'],
    ['limit-count', null, ': must be an object, not null'],
    ['limit-count', {}, ': needs count with time_window or rules'],
    ['limit-count', { count: 1 }, '.time_window: is required with count'],
    [
      'limit-count',
      { count: 1, timeWindow: 1 },
      '.time_window: is required with count (limit-count.timeWindow: unknown field; did you mean "time_window"?)',
    ],
    ['limit-count', { ...limit, count: 0 }, '.count: must be at least 1'],
    [
      'limit-count',
      { ...limit, count: 'many' },
      '.count: must be a whole number from 1 to 2^53 - 1, or hold a variable',
    ],
    ['limit-count', { ...limit, policy: 'redis' }, '.redis_host: is required when policy is "redis"'],
    ['limit-count', { count: 1, rules: [{ ...limit, key: '$a' }] }, ': cannot have count together with rules'],
    [
      'limit-count',
      {
        rules: [
          { ...limit, key: '$a' },
          { ...limit, key: '$a' },
        ],
      },
      '.rules[1].key: is the same as that of rules[0]',
    ],
    [
      'limit-count',
      { ...limit, _meta: { pre_function: 'return 1' } },
      '._meta.pre_function: is not supported; use the serverless-pre-function plugin',
    ],
    ['limit-count', { ...limit, _meta: { disabled: true } }, '._meta.disabled: unknown field; did you mean "disable"?'],
    [
      'traffic-label',
      { rules: [{ actions: [{ set_headers: { 'a b': 1 } }] }] },
      '.rules[0].actions[0].set_headers.a b: the key must be a valid header name',
    ],
    [
      'traffic-label',
      { rules: [{ actions: [{ weight: 0.5 }] }] },
      '.rules[0].actions[0].weight: must be a whole number',
    ],
    [
      'traffic-split',
      { rules: [{ weighted_upstreams: [{ upstream: { nodes: { 'a:0': 1 } } }] }] },
      '.rules[0].weighted_upstreams[0].upstream.nodes.a:0: the port must be from 1 to 65535',
    ],
    ['workflow', acting('retrun', {}), '.rules[0].actions[0].retrun: unknown action; did you mean "return"?'],
    ['workflow', acting('return'), '.rules[0].actions[0].return.code: is required'],
    [
      'workflow',
      acting('limit-count', { count: 1 }),
      '.rules[0].actions[0].limit-count.time_window: is required with count',
    ],
    [
      'workflow',
      acting('limit-count', { ...limit, group: 'g' }),
      '.rules[0].actions[0].limit-count.group: is not supported within a workflow',
    ],
    ['workflow', { rules: [{ case: {}, actions: [['return', { code: 403 }]] }] }, '.rules[0].case: must not be empty'],
    ['badge', { door: 1 }, '.door: must be a string or an object, not a number'],
    ['badge', { door: 'back' }, '.door: must be "front"'],
    ['badge', { door: { floor: 0 } }, '.door.floor: must be at least 1'],
  ])('refuses %s %j', (name, config, message) => {
    expect(messages(validatePlugins({ [name]: config }))).toEqual([name + message]);
  });

  it('places a bad expression', () => {
    const bad = [['arg_a', '=?', 1]];
    const errors = validatePlugins({
      'traffic-split': { rules: [{ match: [{ vars: bad }] }] },
      'limit-count': { ...limit, _meta: { filter: bad } },
    });
    expect(errors[0].field).toContain('traffic-split.rules[0].match[0].vars');
    expect(errors[1].field).toContain('limit-count._meta.filter');
  });

  it('reads an authentication plugin on a consumer as a credential', () => {
    const plugins = { badge: {}, 'limit-count': limit };
    expect(validatePlugins(plugins)).toEqual([]);
    expect(messages(validatePlugins(plugins, { onConsumer: true }))).toEqual(['badge.code: is required']);
  });
});

it('accepts unknown fields of a plugin, and lists them as warnings', () => {
  const plugins = { 'limit-count': { rules: [{ ...limit, key: '$a', note: 1 }], reject_code: 429, _meta: {} } };
  expect(validatePlugins(plugins)).toEqual([]);
  expect(messages(unknownPluginFields(plugins))).toEqual([
    'limit-count.rules[0].note: unknown field',
    'limit-count.reject_code: unknown field; did you mean "rejected_code"?',
  ]);
});

it('reads a config into its defaults and its _meta, taking either empty container', () => {
  const { config, meta } = readPluginConfig('traffic-split', { rules: [[], { match: {} }], _meta: { priority: 5 } });
  const weighted_upstreams = [{ weight: 1 }];
  expect(config).toEqual({ rules: [{ weighted_upstreams }, { match: [], weighted_upstreams }] });
  expect(meta).toEqual({ priority: 5 });
});

describe('the catalogue', () => {
  it('refuses a second plugin of one name', () => {
    expect(() => registerPlugin({ ...badge })).toThrow('a plugin named badge already exists');
  });

  const ajv = new Ajv();
  const undescribed = (schema) =>
    Object.entries(schema?.properties ?? {}).flatMap(([name, child]) => [
      ...(child.description ? [] : [name]),
      ...undescribed(child),
      ...undescribed(child.items),
    ]);

  it.each(BUILT_IN_PLUGINS)('has well-formed and described schemas for $name', (plugin) => {
    for (const schema of [plugin.schema, plugin.metadataSchema, plugin.credential?.schema].filter(Boolean)) {
      expect(ajv.validateSchema(schema), ajv.errorsText()).toBe(true);
      expect(undescribed(schema)).toEqual([]);
    }
  });
});
