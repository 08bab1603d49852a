/**
 * Builders of described JSON schemas. The last argument of each takes any further keywords, such as `default`.
 * Beside a `pattern`, the keyword `expected` says in words what is wanted, for the error message.
 */
import type { Json } from './model.ts';
import type { Schema } from './schema.ts';

type Builder = (description: string, more?: Schema) => Schema;

function builder(base: Schema): Builder {
  return (description, more) => ({ description, ...base, ...more });
}

export const string = builder({ type: 'string' });
/** A string that is not empty. */
export const text = builder({ type: 'string', minLength: 1 });
export const integer = builder({ type: 'integer' });
export const number = builder({ type: 'number' });
export const boolean = builder({ type: 'boolean' });
export const port = builder({ type: 'integer', minimum: 1, maximum: 65535 });
export const status = builder({ type: 'integer', minimum: 200, maximum: 599 });
/** An object with any content. */
export const anyObject = builder({ type: 'object' });
/** A list of conditions. Compile it in `check` to find what is wrong within it. */
export const expression = builder({ type: 'array' });
/** A whole number above zero, or text whose variables give one. */
export const positiveOrTemplate = builder({ type: ['integer', 'string'], minimum: 1, minLength: 1 });
/** The id of another object. */
export const reference = builder({ type: ['string', 'integer'], minLength: 1, minimum: 1 });
export const headerName = builder({
  type: 'string',
  pattern: "^[!#$%&'*+.^_`|~0-9A-Za-z-]+$",
  expected: 'a valid header name',
});
/** A user and password in it would not be sent, and would show wherever the URL does. */
export const httpUrl = builder({
  type: 'string',
  pattern: '^https?://[^\\s/?#@]+(?:[/?#]\\S*)?$',
  expected: 'an http or https URL, without a user or password',
});
export const method = builder({
  type: 'string',
  enum: ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS', 'CONNECT', 'TRACE', 'PURGE'],
});
/** Header names to values. */
export const headers = builder({
  type: 'object',
  propertyNames: headerName('The name of a header.'),
  additionalProperties: { type: ['string', 'number'] },
});

export function choice(description: string, values: readonly Json[], more?: Schema): Schema {
  return { description, enum: [...values], ...more };
}

export function list(description: string, items: Schema, more?: Schema): Schema {
  return { description, type: 'array', items, ...more };
}

/** A list of strings that are not empty. */
export const texts = builder({ type: 'array', items: { type: 'string', minLength: 1 } });

/** An object whose keys are the user's own. */
export function map(description: string, values: Schema, more?: Schema): Schema {
  return { description, type: 'object', additionalProperties: values, ...more };
}

/** Unknown fields are accepted, and reported as warnings. */
export function object(description: string, properties: Record<string, Schema>, more?: Schema): Schema {
  return { description, type: 'object', properties, ...more };
}

/** Unknown fields are refused. */
export function closedObject(description: string, properties: Record<string, Schema>, more?: Schema): Schema {
  return object(description, properties, { additionalProperties: false, ...more });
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

export function atLeastOne(...alternatives: Alternative[]): Schema {
  return { anyOf: requiring(alternatives) };
}

export function notTogether(...names: string[]): Schema {
  return { not: { required: names } };
}

/** Makes `required` necessary when the field `name` is `value`. */
export function requiredWhen(name: string, value: Json, required: string[]): Schema {
  return { if: { properties: { [name]: { const: value } }, required: [name] }, then: { required } };
}
