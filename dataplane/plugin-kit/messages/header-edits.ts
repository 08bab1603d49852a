/** The `headers` field of the rewriting plugins: a map of headers to set, or lists to add, set and remove. */
import {
  type Compiler,
  type Exchange,
  field,
  type HeaderList,
  type JsonObject,
  type Schema,
  type TypedSchema,
  withinField,
} from '../../sdk/index.ts';

export type HeaderValues = Record<string, string | number | (string | number)[]>;
export type HeaderEdit = (headers: HeaderList, exchange: Exchange) => void;

export interface HeaderEdits<Additions> {
  add?: Additions;
  set?: HeaderValues;
  remove?: string[];
}

interface Header {
  name: string;
  values: ((exchange: Exchange) => string)[];
}

const oneLine = { pattern: '^[^\\x00-\\x08\\x0a-\\x1f\\x7f]*$', expected: 'text without control characters' };

/** Header names to a value or a list of them. */
export function headerValues(description: string): TypedSchema<HeaderValues> {
  return field.headers(description, {
    additionalProperties: {
      type: ['string', 'number', 'array'],
      ...oneLine,
      items: { type: ['string', 'number'], ...oneLine },
    },
  });
}

/** `add` is the one part that the plugins spell differently. */
export function headerEditFields(add: Schema): Record<string, Schema> {
  return {
    add,
    set: headerValues('Headers to replace, after `add`. Values may hold variables; an empty one removes the header.'),
    remove: field.list('Headers to remove, after `set`.', field.headerName('The name of a header.')),
  };
}

const plainMap = headerValues('Headers to set.');

export function headerEditsSchema(description: string, parts: Record<string, Schema>): TypedSchema<JsonObject> {
  // A plain map may name a header `add`, so the two forms are told apart by the type of the value.
  const isPart = (name: string): Schema => ({
    required: [name],
    properties: { [name]: { type: ['object', 'array'] } },
  });
  return {
    description: `${description} A map of headers to set, or an object with \`add\`, \`set\` and \`remove\`.`,
    type: 'object',
    if: { anyOf: Object.keys(parts).map(isPart) },
    then: { additionalProperties: false, properties: parts },
    else: plainMap,
  };
}

export function compileHeaderEdits<Additions>(
  config: JsonObject,
  compiler: Compiler,
  additionsOf: (add: Additions) => [string, HeaderValues[string]][],
): HeaderEdit {
  const hasParts = [config.add, config.set, config.remove].some((part) => typeof part === 'object');
  if (!hasParts) return compileHeaderSetting(config as HeaderValues, compiler);
  const { add, set = {}, remove = [] } = config as HeaderEdits<Additions>;
  const added = add === undefined ? [] : withinField('add', () => compileHeaders(additionsOf(add), compiler));
  const setAll = withinField('set', () => compileHeaderSetting(set, compiler));
  return (headers, exchange) => {
    for (const { name, values } of added)
      for (const render of values) appendUnlessEmpty(headers, name, render(exchange));
    setAll(headers, exchange);
    for (const name of remove) headers.delete(name);
  };
}

/** A header whose values all come out empty is removed. */
export function compileHeaderSetting(config: HeaderValues, compiler: Compiler): HeaderEdit {
  const compiled = compileHeaders(Object.entries(config), compiler);
  return (headers, exchange) => {
    for (const { name, values } of compiled) {
      // A value may read the very header that it replaces.
      const texts: string[] = [];
      for (const render of values) texts.push(render(exchange));
      headers.delete(name);
      for (const text of texts) appendUnlessEmpty(headers, name, text);
    }
  };
}

function compileHeaders(entries: [string, HeaderValues[string]][], compiler: Compiler): Header[] {
  return entries.map(([name, value]) => ({
    name,
    values: [value].flat().map((item) => withinField(name, () => compiler.template(String(item)))),
  }));
}

function appendUnlessEmpty(headers: HeaderList, name: string, value: string): void {
  if (value !== '') headers.append(name, value);
}
