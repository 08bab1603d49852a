/**
 * Builders of JSON schemas that also know the type of their values; `Infer` reads it.
 *
 * The first argument of each is the description that the reference shows, and a schema that nobody reads leaves it
 * out. The last takes any further keywords, such as `default`. Beside a `pattern`, the keyword `expected` says in words
 * what is wanted, for the error message.
 */
import type { Expression, Json, JsonObject, Reference } from './model.ts';
import type { Schema } from './schema.ts';
import type { Built, BuiltObject, Infer, TypedSchema } from './typed-schema.ts';

type Fields = Record<string, Schema>;

export interface Builder<Value> {
  <const More extends Schema = {}>(description: string, more?: More): Built<Value, More>;
  <const More extends Schema = {}>(more?: More): Built<Value, More>;
}

export interface ChoiceBuilder {
  <const Value extends Json, const More extends Schema = {}>(
    description: string,
    values: readonly Value[],
    more?: More,
  ): Built<Value, More>;
  <const Value extends Json, const More extends Schema = {}>(values: readonly Value[], more?: More): Built<Value, More>;
}

export interface ListBuilder {
  <Item extends Schema, const More extends Schema = {}>(
    description: string,
    items: Item,
    more?: More,
  ): Built<Infer<Item>[], More>;
  <Item extends Schema, const More extends Schema = {}>(items: Item, more?: More): Built<Infer<Item>[], More>;
}

export interface MapBuilder {
  <Entry extends Schema, const More extends Schema = {}>(
    description: string,
    values: Entry,
    more?: More,
  ): Built<Record<string, Infer<Entry>>, More>;
  <Entry extends Schema, const More extends Schema = {}>(
    values: Entry,
    more?: More,
  ): Built<Record<string, Infer<Entry>>, More>;
}

export interface ObjectBuilder {
  <Properties extends Fields, const More extends Schema = {}>(
    description: string,
    properties: Properties,
    more?: More,
  ): BuiltObject<Properties, More>;
  <Properties extends Fields, const More extends Schema = {}>(
    properties: Properties,
    more?: More,
  ): BuiltObject<Properties, More>;
}

/** Lets a description stand before the arguments of `build`. */
function describable<Signature>(build: (...parts: never[]) => Schema): Signature {
  return ((...parts: never[]) => {
    const description = parts[0];
    return typeof description === 'string' ? { description, ...build(...parts.slice(1)) } : build(...parts);
  }) as Signature;
}

function builder<Value>(base: Schema): Builder<Value> {
  return describable((more?: Schema) => ({ ...base, ...more }));
}

/** Any value, or with the keyword `type` any of several kinds: `anything({ type: ['string', 'number'] })`. */
export const anything = builder<unknown>({});
export const string = builder<string>({ type: 'string' });
/** A string that is not empty. */
export const text = builder<string>({ type: 'string', minLength: 1 });
export const integer = builder<number>({ type: 'integer' });
/** A whole number that is not negative, and fits the 32 bits that Kubernetes gives one. */
export const count = builder<number>({ type: 'integer', minimum: 0, maximum: 2 ** 31 - 1 });
export const number = builder<number>({ type: 'number' });
export const boolean = builder<boolean>({ type: 'boolean' });
export const port = builder<number>({ type: 'integer', minimum: 1, maximum: 65535 });
/** An HTTP status from 200 to 599. */
export const status = builder<number>({ type: 'integer', minimum: 200, maximum: 599 });
/** An object with any content. */
export const anyObject = builder<JsonObject>({ type: 'object' });
/** A list of conditions. Compile it in `check` to find what is wrong within it. */
export const expression = builder<Expression>({ type: 'array' });
/** A whole number above zero, or text whose variables give one. */
export const positiveOrTemplate = builder<number | string>({ type: ['integer', 'string'], minimum: 1, minLength: 1 });
/** The id of another object. */
export const reference = builder<Reference>({ type: ['string', 'integer'], minLength: 1, minimum: 1 });
/** The name of an HTTP header. */
export const headerName = builder<string>({
  type: 'string',
  pattern: "^[!#$%&'*+.^_`|~0-9A-Za-z-]+$",
  expected: 'a valid header name',
});
/** A user and password in it would not be sent, and would show wherever the URL does. */
export const httpUrl = builder<string>({
  type: 'string',
  pattern: '^https?://[^\\s/?#@]+(?:[/?#]\\S*)?$',
  expected: 'an http or https URL, without a user or password',
});
/** An HTTP method, in upper case. */
export const method = builder<string>({
  type: 'string',
  enum: ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS', 'CONNECT', 'TRACE', 'PURGE'],
});
/** Header names to values. */
export const headers = builder<Record<string, string | number>>({
  type: 'object',
  propertyNames: headerName('The name of a header.'),
  additionalProperties: { type: ['string', 'number'] },
});
/** A list of strings that are not empty. */
export const texts = builder<string[]>({ type: 'array', items: text() });

/** A string that `pattern` finds a match in. `expected` completes the error message "must be ...". */
export function matching(pattern: RegExp, expected: string): TypedSchema<string> {
  return string({ pattern: pattern.source, expected });
}

/** One of the given values. */
export const choice: ChoiceBuilder = describable((values: Json[], more?: Schema) => ({ enum: [...values], ...more }));

/** A list whose items fit one schema. */
export const list: ListBuilder = describable((items: Schema, more?: Schema) => ({ type: 'array', items, ...more }));

/** An object whose keys are the user's own. */
export const map: MapBuilder = describable((values: Schema, more?: Schema) => ({
  type: 'object',
  additionalProperties: values,
  ...more,
}));

/** Unknown fields are accepted. In a plugin's config they are reported as warnings. */
export const object: ObjectBuilder = describable((properties: Fields, more?: Schema) => ({
  type: 'object',
  properties,
  ...more,
}));

/** Unknown fields are refused. */
export const closedObject: ObjectBuilder = describable((properties: Fields, more?: Schema) =>
  object(properties, { additionalProperties: false, ...more }),
);

/** A closed object whose fields in `names`, separated by spaces, may hold anything. It catches misspelt names. */
export function outline(names: string, nested: Fields = {}): Schema {
  const unchecked = (names.match(/\S+/g) ?? []).map((name): [string, Schema] => [name, anything()]);
  return closedObject({ ...Object.fromEntries(unchecked), ...nested });
}

/** A field, or several that go together. */
type Alternative = string | string[];

function requiring(alternatives: Alternative[]): Schema[] {
  return alternatives.map((names) => ({ required: [names].flat() }));
}

/** This and the next two are keywords for an object: spread one into its last argument, or list them in `allOf`. */
export function exactlyOne(...alternatives: Alternative[]): Schema {
  return { oneOf: requiring(alternatives) };
}

/** Requires at least one of these fields, or groups of fields. Pass it to `object`. */
export function atLeastOne(...alternatives: Alternative[]): Schema {
  return { anyOf: requiring(alternatives) };
}

/** Refuses an object that has all of these fields. Pass it to `object`. */
export function notTogether(...names: string[]): Schema {
  return { not: { required: names } };
}

/** Makes `required` necessary when the field `name` is `value`. */
export function requiredWhen(name: string, value: Json, required: string[]): Schema {
  return { if: { properties: { [name]: { const: value } }, required: [name] }, then: { required } };
}
