/** Gives the text of a parameter or a form the types that its schema expects. */
import type { Fields, Json, JsonObject } from '../../sdk/index.ts';
import { membersOf, type Schemas } from './schemas.ts';

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
const SEPARATORS = new Map<Json | undefined, string>([
  ['spaceDelimited', ' '],
  ['pipeDelimited', '|'],
]);

function typesOf(schemas: Schemas, schema: Json | undefined): Set<Json | undefined> {
  const typeOf = (branch: JsonObject): Json | undefined => {
    if (branch.type !== undefined) return branch.type;
    if (Array.isArray(branch.enum)) return branch.enum.map((value) => typeof value);
    return branch.properties === undefined ? undefined : 'object';
  };
  return new Set(schemas.branchesOf(schema).flatMap(typeOf));
}

function compileScalar(schemas: Schemas, schema: Json | undefined): (text: string) => Json {
  const types = typesOf(schemas, schema);
  return (text) => {
    if ((types.has('integer') || types.has('number')) && NUMBER.test(text)) return Number(text);
    return types.has('boolean') && (text === 'true' || text === 'false') ? text === 'true' : text;
  };
}

/** A name that is repeated gives a list even where none is expected, so that no value of it goes unchecked. */
function compileTexts(
  schemas: Schemas,
  schema: Json | undefined,
  separator?: string,
): (texts: readonly string[]) => Json {
  const isList = typesOf(schemas, schema).has('array');
  const read = compileScalar(schemas, isList ? schemas.branchesOf(schema).find(({ items }) => items)?.items : schema);
  return (texts) => {
    if (!isList) return texts.length === 1 ? read(texts[0]!) : texts.map(read);
    return (separator === undefined ? texts : texts.flatMap((text) => text.split(separator))).map(read);
  };
}

function propertiesOf(schemas: Schemas, schema: Json | undefined): [string, Json][] {
  return schemas.branchesOf(schema).flatMap(({ properties }) => membersOf(properties));
}

export function compileForm(schemas: Schemas, schema: Json | undefined): (fields: Fields) => JsonObject {
  const readers = new Map(
    propertiesOf(schemas, schema).map(([name, property]) => [name, compileTexts(schemas, property)]),
  );
  const readOther = compileTexts(schemas, schemas.resolve(schema).additionalProperties);
  return (fields) =>
    Object.fromEntries(Array.from(fields, ([name, texts]) => [name, (readers.get(name) ?? readOther)(texts)]));
}

/** Reads one parameter, by its `style` and `explode`, from all the fields of its place. Undefined if it is absent. */
export function compileParameter(
  schemas: Schemas,
  parameter: JsonObject,
  name: string,
): (fields: Fields) => Json | undefined {
  const { schema, in: place, style = place === 'query' || place === 'cookie' ? 'form' : 'simple' } = parameter;
  const explodes = parameter.explode ?? style === 'form';
  const prefix = { label: '.', matrix: `;${name}=` }[style as string] ?? '';
  const textsOf = (fields: Fields): string[] | undefined =>
    fields.get(name)?.map((text) => {
      if (place === 'header') return typesOf(schemas, schema).has('array') ? text.replace(/[ \t]*,[ \t]*/g, ',') : text;
      return text.startsWith(prefix) ? text.slice(prefix.length) : text;
    });

  if (!typesOf(schemas, schema).has('object')) {
    const exploded = style === 'simple' ? ',' : prefix || undefined;
    const read = compileTexts(schemas, schema, explodes ? exploded : (SEPARATORS.get(style) ?? ','));
    return (fields) => {
      const texts = textsOf(fields);
      return texts && read(texts);
    };
  }

  const readObject = compileForm(schemas, schema);
  const declared = new Set(propertiesOf(schemas, schema).map(([property]) => property));
  const pairsIn = (fields: Fields): (readonly [string, readonly string[]])[] => {
    if (style === 'deepObject') {
      const own = [...fields].filter(([key]) => key.startsWith(`${name}[`) && key.endsWith(']'));
      return own.map(([key, texts]) => [key.slice(name.length + 1, -1), texts]);
    }
    if (style === 'form' && explodes) return [...fields].filter(([key]) => declared.has(key));
    const words =
      textsOf(fields)
        ?.join(',')
        .split(explodes ? /[,=]/ : ',') ?? [];
    return words.flatMap((word, index) => (index % 2 === 0 ? [[word, [words[index + 1] ?? '']] as const] : []));
  };
  return (fields) => {
    const pairs = pairsIn(fields);
    return pairs.length === 0 ? undefined : readObject(new Map(pairs));
  };
}
