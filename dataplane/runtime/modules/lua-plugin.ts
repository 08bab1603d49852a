/** Makes a plugin of a Lua file that was written for APISIX. */
import { ConfigError } from '../../model/error.ts';
import { isJsonObject } from '../../model/json.ts';
import type { Json, JsonObject } from '../../model/model.ts';
import type { Schema } from '../../model/schema.ts';
import { applySchema } from '../../model/schema-reader.ts';
import { replacePlugin } from '../../plugins/catalogue.ts';
import type { Exchange, VariableValue } from '../../sdk/exchange.ts';
import { defineVariable } from '../../sdk/expr/variables.ts';
import type { LuaResult } from '../../sdk/lua.ts';
import type { Handlers, Plugin } from '../../sdk/plugin.ts';
import type { LiveRoute } from '../live/live-route.ts';
import { wrapHandlers } from '../live/plugin-meta.ts';
import { missingIn } from '../lua/check.ts';
import { OWNERS, serve } from '../lua/compiler.ts';
import { Program, realmFor } from '../lua/program.ts';
import { Realm } from '../lua/realm.ts';
import { normaliseSchema } from '../lua/schemas.ts';
import { fileNameOf, LUA_PLUGINS, type UserModule, withSiblings } from '../lua/user-modules.ts';
import { checkPlugin } from './check-plugin.ts';

const [TYPE_CONSUMER, TYPE_METADATA] = [1, 2];
const NEVER_CALLED = ['api', 'control_api', 'ws_handshake', 'ws_client_frame', 'ws_upstream_frame', 'ws_close'];
/** These are left to the plugin's `check_schema`, since a pattern there is PCRE's. */
const TEXT_KEYWORDS = ['pattern', 'format'];
const ANY_CONFIG: Schema = { type: 'object' };

/** Where modules are described and their `check_schema` runs, in the controller too. */
const definitions = new Realm(undefined, true, { onlyChecks: true });

/** A file that is no plugin is left for plugins to require. Throws if it cannot be loaded. */
export async function registerLuaPlugin(module: UserModule): Promise<void> {
  const [description, variables] = definitions.call(undefined, 'describe', module.path);
  if (description === undefined) return;
  const fields = JSON.parse(String(description)) as JsonObject;
  const plugin = await checkPlugin({ ...pluginOf(module, fields) });
  replacePlugin(plugin);
  for (const name of JSON.parse(String(variables)) as string[]) {
    defineVariable(name, (exchange) => readVariable(module, name, exchange));
  }
  const missing = withSiblings(module).flatMap((each) =>
    missingIn(definitions, each.source).map(
      (text) => `${fileNameOf(each)}, ${text}, so a request that reaches it fails`,
    ),
  );
  const unused = NEVER_CALLED.filter((name) => name in fields).map((name) => `its ${name} function is never called`);
  LUA_PLUGINS.set(plugin.name, { warnings: [...missing, ...unused] });
}

function pluginOf(module: UserModule, fields: JsonObject): Plugin {
  const name = fields.name as string;
  const checking = (type?: number) => (config: JsonObject) => {
    const [isValid, problem] = definitions.call(undefined, 'check_schema', module.path, config, type);
    if (isValid !== true) throw new ConfigError(String(problem));
  };
  return {
    name,
    priority: fields.priority as number,
    description: `The Lua plugin in ${fileNameOf(module)}.`,
    schema: schemaFrom(fields.schema),
    secretFields: secretFieldsOf(fields.schema),
    check: asConfigErrors(checking()),
    // APISIX takes any metadata for a plugin that has no schema for it.
    metadataSchema: schemaFrom(fields.metadata_schema),
    checkMetadata: fields.metadata_schema === undefined ? undefined : asConfigErrors(checking(TYPE_METADATA)),
    credential:
      fields.type !== 'auth'
        ? undefined
        : {
            schema: schemaFrom(fields.consumer_schema ?? fields.schema),
            secretFields: secretFieldsOf(fields.consumer_schema ?? fields.schema),
            // Only the plugin's code knows which field names a credential, and it makes its own index by that.
            key: (config) => JSON.stringify(config),
            check: asConfigErrors(checking(TYPE_CONSUMER)),
          },
    create(config, context) {
      const owner = OWNERS.get(context)!();
      const program = new Program(realmFor(owner, true), owner, 'plugin', module.path, config);
      const handlers = serve(program, owner, module.source);
      const yields = fields.run_policy === 'prefer_route' && context.scope.startsWith('global_rules/');
      return yields ? unlessRouteHas(name, handlers) : handlers;
    },
  };
}

function schemaFrom(given: Json | undefined): Schema {
  if (!isJsonObject(given)) return ANY_CONFIG;
  const schema = normaliseSchema(given, TEXT_KEYWORDS) as Schema;
  try {
    applySchema(schema, {});
    return schema;
  } catch {
    // APISIX's validator takes schemas that ajv refuses.
    return ANY_CONFIG;
  }
}

function secretFieldsOf(schema: Json | undefined): string[] | undefined {
  return isJsonObject(schema) && Array.isArray(schema.encrypt_fields) ? schema.encrypt_fields.map(String) : undefined;
}

function asConfigErrors(check: (config: JsonObject) => void): (config: JsonObject) => void {
  return (config) => {
    try {
      check(config);
    } catch (error) {
      throw error instanceof ConfigError ? error : new ConfigError((error as Error).message);
    }
  };
}

function unlessRouteHas(name: string, handlers: Handlers): Handlers {
  const test = ({ route }: Exchange): boolean => !(route as LiveRoute | undefined)?.instances.has(name);
  const filter = { test, needsBody: false, onSkip: undefined };
  return wrapHandlers(handlers, { filter, errorResponse: undefined, needsBody: false });
}

function readVariable({ path }: UserModule, name: string, exchange: Exchange): VariableValue {
  const phase = exchange.response === undefined ? 'rewrite' : 'log';
  const call = ['variable', path, name];
  const task = { place: definitions, phase, owner: undefined, exchange, canWait: false, call } as const;
  const [value] = definitions.run({ ...task }) as LuaResult[];
  if (Buffer.isBuffer(value)) return value.toString();
  return typeof value === 'object' ? JSON.stringify(value) : value;
}
