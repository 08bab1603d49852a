/** Turns the schemas of OpenAPI 3.0 and 3.1 into JSON Schema draft 7, which the kit validates in bounded time. */
import { unescape } from 'node:querystring';
import { compileValidator } from '../../plugin-kit/json-schema/index.ts';
import { compileRegex, ConfigError, isJsonObject, type Json, type JsonObject, withinField } from '../../sdk/index.ts';

export type Validator = ReturnType<typeof compileValidator>;

const MAX_REFERENCE_HOPS = 32;
const MAX_DEPTH = 100;
const TYPES = new Set<Json>(['string', 'number', 'integer', 'boolean', 'array', 'object', 'null']);
const NUMBERS = /^(?:(?:min|max)(?:imum|Length|Items|Properties)|exclusiveM(?:in|ax)imum|multipleOf)$/;
const ONE_SCHEMA = /^(?:items|additionalProperties|additionalItems|not|contains|propertyNames|if|then|else)$/;
const UNSUPPORTED = /^(?:unevaluated(?:Items|Properties)|m(?:in|ax)Contains|\$dynamicRef)$/;
const DATE = '\\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\\d|3[01])';
const FORMATS = new Map<Json | undefined, JsonObject>([
  ['int32', { minimum: -(2 ** 31), maximum: 2 ** 31 - 1 }],
  ['date', { pattern: `^${DATE}\\z` }],
  ['date-time', { pattern: `(?i)^${DATE}T\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?(?:Z|[+-]\\d\\d:\\d\\d)\\z` }],
  ['uuid', { pattern: '(?i)^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\\z' }],
  ...['email', 'hostname', 'ipv4', 'ipv6'].map((format): [string, JsonObject] => [format, { format }]),
]);

interface Converted {
  schema: Json;
  references: Set<string>;
}

export function membersOf(value: Json | undefined): [string, Json][] {
  return isJsonObject(value) ? (Object.entries(value) as [string, Json][]) : [];
}

/** The schemas of one document. Each method throws a ConfigError for what is wrong with the document. */
export class Schemas {
  readonly #document: JsonObject;
  /** By reference. A Map is iterated as it grows, so that no chain of references deepens the stack. */
  readonly #shared = new Map<string, Converted & { name: string }>();
  readonly #validators = new Map<string, Validator>();

  constructor(document: JsonObject) {
    this.#document = document;
  }

  /** The object that `value` is, or refers to. */
  resolve(value: Json | undefined): JsonObject {
    for (let hops = 0; isJsonObject(value) && typeof value.$ref === 'string'; hops++) {
      if (hops === MAX_REFERENCE_HOPS) throw new ConfigError(`${value.$ref} refers to itself`);
      value = this.#target(value.$ref);
    }
    return isJsonObject(value) ? value : {};
  }

  /** A schema and all those that it combines. */
  branchesOf(value: Json | undefined): JsonObject[] {
    const branches = new Set([this.resolve(value)]);
    for (const { allOf = [], anyOf = [], oneOf = [] } of branches) {
      for (const branch of [allOf, anyOf, oneOf].flat()) branches.add(this.resolve(branch));
    }
    return [...branches];
  }

  /** Checks the schema now, and compiles it at its first use: a large document has thousands. */
  validatorOf(source: Json | undefined): Validator {
    const references = new Set<string>();
    const schema = this.#convert(source ?? {}, references, 0);
    const key = JSON.stringify([schema, [...references]]);
    if (!this.#validators.has(key)) {
      this.#convertShared(references);
      let validate: Validator | undefined;
      this.#validators.set(key, (value, bytes) => (validate ??= this.#compile({ schema, references }))(value, bytes));
    }
    return this.#validators.get(key)!;
  }

  #convertShared(wanted: Set<string>): void {
    const queue = new Set(wanted);
    for (const reference of queue) {
      const shared = this.#shared.get(reference)!;
      if (shared.schema !== null) continue;
      const target = this.#target(reference);
      shared.schema = withinField(reference, () => this.#convert(target, shared.references, 0));
      for (const next of shared.references) queue.add(next);
    }
  }

  #compile({ schema, references }: Converted): Validator {
    const definitions: JsonObject = {};
    const needed = new Set(references);
    for (const reference of needed) {
      const shared = this.#shared.get(reference)!;
      definitions[shared.name] = shared.schema;
      for (const next of shared.references) needed.add(next);
    }
    return compileValidator({ allOf: [schema], definitions }, { lowerCase: false });
  }

  #target(reference: string): Json {
    if (!reference.startsWith('#/')) throw new ConfigError(`${reference} is outside the document`);
    let value: Json = this.#document;
    for (const step of reference.split('/').slice(1)) {
      const key = unescape(step).replaceAll('~1', '/').replaceAll('~0', '~');
      if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) {
        throw new ConfigError(`${reference} does not exist`);
      }
      value = Reflect.get(value, key) as Json;
    }
    return value;
  }

  #convert(source: Json, references: Set<string>, depth: number): Json {
    if (typeof source === 'boolean') return source;
    if (!isJsonObject(source)) throw new ConfigError('must be a schema');
    if (depth > MAX_DEPTH) throw new ConfigError(`nests more than ${MAX_DEPTH} deep`);
    const inner = (value: Json): Json => this.#convert(value, references, depth + 1);
    const schema: JsonObject = {};
    for (const [keyword, value] of membersOf(source)) {
      Object.assign(
        schema,
        withinField(keyword, () => convertKeyword(keyword, value, source, inner)),
      );
    }
    if (Array.isArray(source.required)) {
      // A property that only responses have is not required of a request.
      const properties = new Map(membersOf(source.properties));
      schema.required = source.required.filter(
        (name) => this.resolve(properties.get(name as string)).readOnly !== true,
      );
    }
    const more = [FORMATS.get(source.format) ?? []].flat();
    if (typeof source.$ref === 'string') {
      const name = `s${this.#shared.size}`;
      if (!this.#shared.has(source.$ref)) this.#shared.set(source.$ref, { name, schema: null, references: new Set() });
      references.add(source.$ref);
      more.push({ $ref: `#/definitions/${this.#shared.get(source.$ref)!.name}` });
    }
    if (more.length > 0) schema.allOf = [...((schema.allOf ?? []) as Json[]), ...more];
    if (source.nullable !== true) return schema;
    return { if: { type: 'null' }, else: schema };
  }
}

/** What stands for one keyword in draft 7. Those that only describe are dropped. */
function convertKeyword(keyword: string, value: Json, source: JsonObject, inner: (value: Json) => Json): JsonObject {
  const list = (): Json[] => {
    if (!Array.isArray(value) || value.length === 0) throw new ConfigError('must be a list that is not empty');
    return value;
  };
  const each = (convert: (item: Json) => Json): JsonObject =>
    Object.fromEntries(membersOf(value).map(([name, item]) => [name, withinField(name, () => convert(item))]));

  if (
    keyword === 'unevaluatedProperties' &&
    !['allOf', 'anyOf', 'oneOf', '$ref', 'if', 'additionalProperties'].some((name) => name in source)
  ) {
    return { additionalProperties: inner(value) };
  }
  if (UNSUPPORTED.test(keyword)) throw new ConfigError('is not supported here');
  if (keyword.startsWith('exclusiveM') && typeof value === 'boolean') {
    const bound = source[keyword.slice('exclusive'.length).toLowerCase()];
    return value && bound !== undefined ? { [keyword]: bound } : {};
  }
  if (NUMBERS.test(keyword)) {
    if (typeof value !== 'number') throw new ConfigError('must be a number');
    return { [keyword]: value };
  }
  if (keyword === 'items' && 'prefixItems' in source) return { additionalItems: inner(value) };
  if (ONE_SCHEMA.test(keyword)) return { [keyword]: inner(value) };
  switch (keyword) {
    case 'type':
      if (![value].flat().every((type) => TYPES.has(type)))
        throw new ConfigError(`must be one of ${[...TYPES].join(', ')}`);
      return { type: value };
    case 'pattern':
      compileRegex(String(value));
      return { pattern: String(value) };
    case 'enum':
      return { enum: [...new Set(list())] };
    case 'const':
      return { const: value };
    case 'uniqueItems':
      return { uniqueItems: value === true };
    case 'allOf':
    case 'anyOf':
    case 'oneOf':
      return { [keyword]: list().map(inner) };
    case 'prefixItems':
      return { items: list().map(inner) };
    case 'properties':
    case 'patternProperties':
      return { [keyword]: each(inner) };
    case 'dependentRequired':
    case 'dependentSchemas': {
      if (keyword === 'dependentSchemas' && 'dependentRequired' in source)
        throw new ConfigError('is not supported beside dependentRequired');
      return { dependencies: each((item) => (Array.isArray(item) ? item : inner(item))) };
    }
    default:
      return {};
  }
}
