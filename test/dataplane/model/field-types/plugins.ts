/** Compiled by field.test.ts, and never run. A line that should be refused and is not fails the compilation too. */
import * as field from '../../../../dataplane/model/field.ts';
import type { JsonObject } from '../../../../dataplane/model/model.ts';
import type { Schema } from '../../../../dataplane/model/schema.ts';
import type { Infer } from '../../../../dataplane/model/typed-schema.ts';
import { definePlugin } from '../../../../dataplane/sdk/plugin.ts';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function same<A, B>(proof: Same<A, B>): void;

const about = { name: 'test', priority: 1, description: 'A test.' };
const plugin = { ...about, create: () => ({}) };

// Inference.

export const schema = field.object(
  '',
  {
    url: field.httpUrl(''),
    tries: field.integer('', { default: 3 }),
    level: field.choice('', ['warn', 'error']),
    mode: field.string('', { enum: ['a', 'b'], default: 'a' }),
    nodes: field.list('', field.closedObject('', { port: field.port('') }, { required: ['port'] })),
    labels: field.map(field.boolean()),
    retry: field.object('', { delay: field.number('', { default: 1 }) }, { default: {} }),
    port: field.port({ type: ['integer', 'string'] }),
    ready: field.boolean({ nullable: true }),
    plain: { type: 'string' },
  },
  { required: ['url'], ...field.atLeastOne('nodes', 'labels') },
);

interface Config {
  url: string;
  tries: number;
  level?: 'warn' | 'error';
  mode: 'a' | 'b';
  nodes?: { port: number }[];
  labels?: Record<string, boolean>;
  retry: { delay: number };
  port?: number | string;
  ready?: boolean | null;
  plain?: unknown;
}

same<Infer<typeof schema>, Config>(true);

const names: string[] = ['url'];
export const requiredAtRunTime = field.object({ url: field.text() }, { required: names });
same<Infer<typeof requiredAtRunTime>, { url?: string }>(true);

definePlugin({
  ...about,
  schema,
  metadataSchema: field.object('', { limit: field.integer('', { default: 1 }) }),
  credential: {
    schema: field.object('', { key: field.text('') }, { required: ['key'] }),
    key: ({ key }) => key,
  },
  check: (config) => same<typeof config, Config>(true),
  checkMetadata: (metadata) => same<typeof metadata, { limit: number }>(true),
  create(config, context) {
    same<typeof config, Config>(true);
    const credential = context.credential('')!.config;
    same<typeof credential, { key: string }>(true);
    // @ts-expect-error: the schema has no such field
    void config.maxAge;
    // @ts-expect-error: the field may be absent
    void config.level.length;
    return {};
  },
});

declare function checkLevel(config: { level?: string }): void;
definePlugin({ ...about, schema, check: checkLevel, create: (config) => (same<typeof config, Config>(true), {}) });

// A type that contradicts its schema.

// @ts-expect-error: another name and another type
definePlugin<{ maxAge: number }>({ ...plugin, schema: field.object('', { max_age: field.string('') }) });
// @ts-expect-error: another type
definePlugin<{ maxAge: number }>({ ...plugin, schema: field.object('', { maxAge: field.string('') }) });

const ages = field.object('', { id: field.text(''), max_age: field.integer('') });
// @ts-expect-error: another name, for an optional field beside one that agrees
definePlugin<{ id?: string; maxAge?: number }>({ ...plugin, schema: ages });
// @ts-expect-error: another name, in the items of a list
definePlugin<{ rules: { maxAge: number }[] }>({ ...plugin, schema: field.object('', { rules: field.list('', ages) }) });
// @ts-expect-error: another name, in the metadata
definePlugin<Config, { maxAge: number }>({ ...plugin, schema, metadataSchema: ages });
// @ts-expect-error: another name, in the type of a parameter
definePlugin({ ...about, schema: ages, create: (_config: { maxAge: number }) => ({}) });

// What compiled with release 0.1.0.

const plain = { type: 'object', properties: { max_age: { type: 'string' } } };
const untyped: Schema = field.object('', { max_age: field.string('') });
definePlugin<{ maxAge: number }>({ ...plugin, schema: plain });
definePlugin<{ maxAge: number }>({ ...plugin, schema: untyped });
definePlugin<{ maxAge: number }>({ ...plugin, schema: { ...untyped, required: ['max_age'] } });
definePlugin<JsonObject>({ ...plugin, schema });
definePlugin({ ...about, schema: plain, create: (_config: { maxAge: number }) => ({}) });

definePlugin({ ...about, schema: plain, check: checkLevel, create: (config) => (void config.level, {}) });

const shared: Record<string, Schema> = { timeout: field.integer('', { default: 1 }) };
definePlugin<{ id: string; timeout: number }>({
  ...plugin,
  schema: field.object('', { id: field.text(''), ...shared }),
});

definePlugin<{ mode: 'a' | 'b'; options: { deep: boolean }; pair: readonly [string, string] }>({
  ...plugin,
  schema: field.object('', { mode: field.text(''), options: field.anyObject(''), pair: field.texts('') }),
});

export const builders: ((description: string, more?: Schema) => Schema)[] = [field.text, field.port, field.headers];
