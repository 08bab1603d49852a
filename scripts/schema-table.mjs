/** Turns a JSON schema into a Markdown table of its fields. */

const code = (value) => `\`${typeof value === 'string' && value !== '' ? value : JSON.stringify(value)}\``;

function rangeOf({ minimum, exclusiveMinimum, maximum }) {
  if (minimum !== undefined && maximum !== undefined) return ` ${minimum} to ${maximum}`;
  if (exclusiveMinimum !== undefined) return ` > ${exclusiveMinimum}${maximum === undefined ? '' : `, ≤ ${maximum}`}`;
  if (minimum !== undefined) return ` ≥ ${minimum}`;
  return maximum === undefined ? '' : ` ≤ ${maximum}`;
}

const alternativesOf = (schema) => schema.anyOf ?? schema.oneOf ?? [];

function typeOf(schema) {
  const values = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (values !== undefined) return values.map(code).join(', ');
  const types = [schema.type ?? []].flat().map((type) => {
    if (type === 'integer' || type === 'number') return type + rangeOf(schema);
    const item = type === 'array' && schema.items ? typeOf(schema.items) : 'any';
    return item === 'any' ? type.replace('array', 'list') : `list of ${item}`;
  });
  return [...new Set(types.length > 0 ? types : alternativesOf(schema).map(typeOf))].join(' or ') || 'any';
}

/** Sentences for the keywords that tie an object's fields together. */
function rulesOf(schema) {
  const names = (list) => list.map(code).join(' with ');
  const rules = (schema.allOf ?? []).flatMap(rulesOf);
  const alternatives = alternativesOf(schema);
  if (alternatives.length > 0 && alternatives.every((alternative) => alternative.required && !alternative.properties)) {
    const listed = alternatives.map(({ required }) => names(required)).join('; ');
    rules.push(`Needs ${schema.oneOf ? 'exactly' : 'at least'} one of: ${listed}.`);
  }
  if (schema.not?.required?.length > 1) rules.push(`Does not take ${names(schema.not.required)}.`);
  const [name, condition] = Object.entries(schema.if?.properties ?? {})[0] ?? [];
  if (condition?.const !== undefined && schema.then?.required) {
    rules.push(`When ${code(name)} is ${code(condition.const)}, needs ${names(schema.then.required)}.`);
  }
  return rules;
}

function rowsWithin(schema, path, options) {
  if (options.opaque.has(schema.properties)) return [];
  const prefix = path === '' ? '' : `${path}.`;
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
    rowOf(field, prefix + name, schema.required?.includes(name), options),
    ...rowsWithin(field, prefix + name, options),
  ]);
  const nested = [
    [schema.items, `${path}[]`],
    [schema.additionalProperties, `${prefix}*`],
    ...alternativesOf(schema).map((alternative) => [alternative.type && alternative, path]),
  ];
  return [
    ...own,
    ...nested.flatMap(([inner, at]) => (typeof inner === 'object' ? rowsWithin(inner, at, options) : [])),
  ];
}

function rowOf(schema, path, required, { opaque, secrets }) {
  const known = opaque.get(schema.properties);
  const sentences = [schema.description, ...(known ? [] : rulesOf(schema))];
  if (secrets.includes(path.replaceAll('[]', '.*'))) sentences.push('Secret.');
  const absent = schema.default === undefined ? '' : code(schema.default);
  const cells = [code(path), known ?? typeOf(schema), required ? 'required' : absent, sentences.join(' ').trim()];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

/** `opaque` maps the `properties` of objects that are described elsewhere to the name of their type. */
export function schemaTable(schema, { opaque = new Map(), secrets = [] } = {}) {
  const rows = rowsWithin(schema, '', { opaque, secrets });
  if (rows.length === 0) return 'None.';
  const table = ['| Field | Type | Default | Meaning |', '|---|---|---|---|', ...rows].join('\n');
  return [table, ...rulesOf(schema)].join('\n\n');
}
