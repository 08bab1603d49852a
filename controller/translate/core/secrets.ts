import { field, isSecretReference } from '../../../dataplane/index.ts';
import { describeProblems } from '../conditions.ts';
import { defineQuery, schemaErrorsOf } from '../engine/index.ts';
import { defineShape } from '../shape.ts';

const checkSecret = defineShape(
  field.object({
    data: field.map(field.matching(/^[A-Za-z0-9+/\s]*(=[=\s]*)?$/, 'base64')),
    stringData: field.map(field.string()),
  }),
);

/** A Secret's values as text, or a sentence that says why there are none. */
export const readSecret = defineQuery((scope, namespace: string, name: string): Record<string, string> | string => {
  const secret = scope.get('Secret', namespace, name);
  if (secret === undefined) return `Secret ${namespace}/${name} does not exist`;
  const { value, problems = schemaErrorsOf(scope, secret) } = checkSecret(secret, '');
  if (value === undefined || problems.length > 0)
    return `Secret ${namespace}/${name} is malformed: ${describeProblems(problems)}`;
  const decoded = Object.entries(value.data ?? {}).map(([key, text]) => [key, Buffer.from(text, 'base64').toString()]);
  const values = { ...(Object.fromEntries(decoded) as Record<string, string>), ...value.stringData };
  // In the config, the data plane could not tell such a value from a reference that the resource's author wrote.
  const lookalike = Object.keys(values).find((key) => isSecretReference(values[key]));
  if (lookalike === undefined) return values;
  return `Secret ${namespace}/${name} cannot be used: the value of ${lookalike} starts with $env:// or $secret://`;
});
