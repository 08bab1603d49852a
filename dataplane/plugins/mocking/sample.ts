import { randomInt } from 'node:crypto';
import { ConfigError, isJsonObject, type Json, type JsonObject, withinField } from '../../sdk/index.ts';

const MOST_ITEMS = 3;
const MAX_VALUES = 10_000;
const XML_NAME = /^[A-Za-z_][\w.-]*$/;

interface Sampler {
  make(): Json;
  /** The most values that a sample can hold. */
  size: number;
}

const RANDOM_VALUES = new Map<Json | undefined, () => Json>([
  ['string', () => String.fromCharCode(...Array.from({ length: randomInt(1, 11) }, () => randomInt(97, 123)))],
  ['integer', () => randomInt(1, 10_001)],
  ['number', () => randomInt(1, 1_000_001) / 100],
  ['boolean', () => randomInt(2) === 1],
  ['null', () => null],
]);

/** Gives values of a JSON Schema's shape: each part's `example` if it has one, and otherwise a random value. */
export function compileSampler(schema: Json | undefined, forXml: boolean): Sampler {
  if (!isJsonObject(schema)) throw new ConfigError('must be a schema');
  const sampler = samplerOf(schema, forXml);
  if (sampler.size > MAX_VALUES) throw new ConfigError(`could give more than ${MAX_VALUES} values`);
  return sampler;
}

function samplerOf(schema: JsonObject, forXml: boolean): Sampler {
  const { example, items, properties, enum: choices } = schema;
  if (example !== undefined) return { make: () => example, size: 1 };
  if (Array.isArray(choices) && choices.length > 0) return { make: () => choices[randomInt(choices.length)]!, size: 1 };
  const type = typeof schema.type === 'string' ? schema.type.toLowerCase() : (schema.type ?? 'object');
  if (type === 'array') {
    if (items === undefined) return { make: () => [], size: 1 };
    const item = withinField('items', () => compileSampler(items, forXml));
    return {
      make: () => Array.from({ length: randomInt(1, MOST_ITEMS + 1) }, item.make),
      size: item.size * MOST_ITEMS,
    };
  }
  if (type === 'object') {
    const parts = Object.entries(properties ?? {}).map(([name, part]) =>
      withinField(`properties.${name}`, () => {
        if (forXml && !XML_NAME.test(name)) throw new ConfigError('is not a name that XML allows');
        return { name, ...compileSampler(part as Json, forXml) };
      }),
    );
    return {
      make: () => Object.fromEntries(parts.map(({ name, make }) => [name, make()])),
      size: parts.reduce((sum, part) => sum + part.size, 1),
    };
  }
  const make = RANDOM_VALUES.get(type);
  if (make === undefined) throw new ConfigError(`${JSON.stringify(type)} is not one type of JSON`, 'type');
  return { make, size: 1 };
}

/** A list repeats its element. */
export function toXml(name: string, value: Json): string {
  if (Array.isArray(value)) return value.map((item) => toXml(name, item)).join('');
  const content =
    typeof value === 'object'
      ? Object.entries(value ?? {})
          .map(([key, part]) => toXml(key, part as Json))
          .join('')
      : String(value).replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<${name}>${content}</${name}>`;
}
