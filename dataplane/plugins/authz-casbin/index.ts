import { readFileSync, statSync } from 'node:fs';
import { ConfigError, definePlugin, field, jsonReply, messageOf, noteCaller } from '../../sdk/index.ts';
import { createEnforcer, type Enforcer } from './enforcer.ts';

const DENIED = jsonReply(403, { message: 'Access Denied' });

const textFields = {
  model: field.text("The text of Casbin's model."),
  policy: field.string('The text of its policy.'),
};

/** Every route that uses the metadata shares its enforcer. */
const sharedEnforcers = new WeakMap<object, Enforcer>();

function readFile(path: string, name: string): string {
  try {
    // A pipe or a device could block the worker.
    if (!statSync(path).isFile()) throw new Error('it is not a file');
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new ConfigError(`cannot be read: ${messageOf(error)}`, name);
  }
}

export const authzCasbin = definePlugin({
  name: 'authz-casbin',
  priority: 2560,
  description: 'Admits a request if a Casbin policy lets its user call that path and method.',
  schema: field.object(
    'The policy. Without one, that of the metadata is used.',
    {
      username: field.headerName('The header that names the user. Without it, the user is `anonymous`.'),
      ...textFields,
      model_path: field.text('A file that holds the model. It is read when this config is applied.'),
      policy_path: field.text('A file that holds the policy.'),
    },
    { required: ['username'], ...field.notTogether('model', 'model_path') },
  ),
  metadataSchema: field.object('The policy of every route that has none.', textFields, {
    required: ['model', 'policy'],
  }),
  hostFields: ['model_path', 'policy_path'],
  check(config) {
    for (const pair of [
      ['model', 'policy'],
      ['model_path', 'policy_path'],
    ] as const) {
      const [missing, ...others] = pair.filter((name) => config[name] === undefined);
      if (missing !== undefined && others.length === 0)
        throw new ConfigError(`is required, since ${pair.join(' and ')} go together`, missing);
    }
    if (config.model !== undefined) createEnforcer({ model: config.model, policy: config.policy! });
  },
  checkMetadata: (metadata) => void createEnforcer(metadata),
  create({ username, model, policy, model_path: modelPath, policy_path: policyPath }, context) {
    let own: Enforcer | undefined;
    if (model !== undefined) own = createEnforcer({ model, policy: policy! });
    if (modelPath !== undefined) {
      own = createEnforcer(
        { model: readFile(modelPath, 'model_path'), policy: readFile(policyPath!, 'policy_path') },
        '_path',
      );
    }

    function sharedEnforcer(): Enforcer {
      const metadata = context.metadata();
      if (metadata === undefined) throw new Error('neither the config nor the metadata has a model and a policy');
      if (!sharedEnforcers.has(metadata)) sharedEnforcers.set(metadata, createEnforcer(metadata));
      return sharedEnforcers.get(metadata)!;
    }

    return {
      rewrite(exchange) {
        const [user = 'anonymous', ...others] = exchange.headers.getAll(username);
        // A backend might act for another of the names than the one that was judged.
        if (others.length > 0 || !(own ?? sharedEnforcer())([user, exchange.path, exchange.method])) return DENIED;
        return noteCaller(exchange, () => user);
      },
    };
  },
});
