/** Checks at run time what the types would have checked, since a module may be JavaScript, and types are only removed. */
import { types } from 'node:util';
import { isJsonObject } from '../../model/json.ts';
import { typoOf } from '../../model/typo.ts';
import type { AnyPlugin } from '../../sdk/plugin.ts';
import { PHASES } from '../live/check-handlers.ts';

type Members = Record<string, unknown>;

const PLUGIN_NAME = /^[a-z0-9][\w-]*$/i;
const PLUGIN_MEMBERS = [
  ...['name', 'priority', 'description', 'schema', 'metadataSchema', 'stream', 'secretFields', 'hostFields'],
  ...['credential', 'identityHeaders', 'check', 'checkMetadata', 'runInBackground', 'create'],
];
const CREDENTIAL_MEMBERS = ['schema', 'secretFields', 'key', 'check'];

/** Throws an error that names the plugin and its first flaw. */
export async function checkPlugin(candidate: Members): Promise<AnyPlugin> {
  const { name } = candidate;
  if (typeof name !== 'string' || !PLUGIN_NAME.test(name)) {
    throw new Error(`a plugin's name must be letters, digits, - and _, not ${JSON.stringify(name)}`);
  }
  const flaw = flawsOf(candidate).find((each) => each !== undefined);
  if (flaw !== undefined) throw new Error(`the plugin ${name} ${flaw}`);
  const plugin = candidate as unknown as AnyPlugin;
  const { Ajv } = await import('ajv');
  const ajv = new Ajv();
  for (const schema of [plugin.schema, plugin.metadataSchema ?? {}, plugin.credential?.schema ?? {}]) {
    if (!ajv.validateSchema(schema)) throw new Error(`the plugin ${name} has a bad schema: ${ajv.errorsText()}`);
  }
  return plugin;
}

function flawsOf(plugin: Members): (string | undefined)[] {
  const { credential } = plugin;
  const phase = PHASES.find((each) => typeof plugin[each] === 'function');
  return [
    Number.isInteger(plugin.priority) ? undefined : 'needs a whole number as its priority',
    isJsonObject(plugin.schema) ? undefined : 'needs a schema',
    misspelling(plugin, PLUGIN_MEMBERS),
    functionFlaw('create', plugin.create ?? null),
    phase && `has the handler ${phase} beside create, which must return it`,
    ...['check', 'checkMetadata', 'runInBackground', 'identityHeaders'].map((member) =>
      functionFlaw(member, plugin[member]),
    ),
    ...['secretFields', 'hostFields'].map((member) => pathsFlaw(member, plugin[member])),
    ['undefined', 'boolean'].includes(typeof plugin.stream) ? undefined : 'needs true or false as stream',
    ...(credential === undefined ? [] : credentialFlaws(credential)),
  ];
}

function credentialFlaws(credential: unknown): (string | undefined)[] {
  if (!isJsonObject(credential) || !isJsonObject(credential.schema)) return ['needs a credential.schema'];
  return [
    misspelling(credential, CREDENTIAL_MEMBERS),
    functionFlaw('credential.key', credential.key ?? null),
    functionFlaw('credential.check', credential.check),
    pathsFlaw('credential.secretFields', credential.secretFields),
  ];
}

/** For a member whose result is needed at once. It may be absent. */
export function functionFlaw(member: string, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  if (typeof value !== 'function') return `needs a function as ${member}`;
  const isDeferred = types.isAsyncFunction(value) || types.isGeneratorFunction(value);
  return isDeferred ? `cannot have an async or generator function as ${member}, since nothing waits for it` : undefined;
}

function pathsFlaw(member: string, value: unknown): string | undefined {
  const isSound = value === undefined || (Array.isArray(value) && value.every((path) => typeof path === 'string'));
  return isSound ? undefined : `needs a list of dotted paths as ${member}`;
}

function misspelling(object: Members, known: string[]): string | undefined {
  for (const member of Object.keys(object).filter((each) => !known.includes(each))) {
    const meant = typoOf(member, known);
    if (meant !== undefined && !(meant in object)) return `has ${member}; did you mean ${meant}?`;
  }
  return undefined;
}
