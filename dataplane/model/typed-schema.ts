/**
 * How a schema carries the TypeScript type of the values that it accepts. The symbols below exist only for the
 * compiler, so a schema stays plain JSON and the types cost nothing at run time.
 */
import type { Json, JsonObject } from './model.ts';

declare const VALUE: unique symbol;
declare const DEFAULTED: unique symbol;
declare const DECLARED: unique symbol;

/** A JSON schema whose valid values have the type `Value`. */
export interface TypedSchema<Value> extends JsonObject {
  readonly [VALUE]?: Value;
}

/** The schema of a field that has a `default`, and so is never absent. */
export interface DefaultedSchema<Value> extends TypedSchema<Value> {
  readonly [DEFAULTED]: true;
}

/** The schema of an object, whose fields `definePlugin<Config>` compares with those of `Config`. */
export interface ObjectSchema<Value> extends TypedSchema<Value> {
  readonly [DECLARED]?: Declared<Value>;
}

/**
 * The type of a value that has passed a schema, with its defaults filled in; `unknown` for a plain JSON schema.
 *
 * @example
 * const schema = field.object('A limit.', { rate: field.number('Requests a second.', { default: 10 }) });
 * type Config = Infer<typeof schema>; // { rate: number }
 */
export type Infer<Of> = Of extends { readonly [VALUE]?: infer Value } ? Value : unknown;

/** The type of an object with these fields. Those in `Required`, and those with a default, are always there. */
export type InferFields<Fields, Required = never> = Flatten<
  { -readonly [Name in keyof Fields as Present<Fields, Name, Required>]: Infer<Fields[Name]> } & {
    -readonly [Name in keyof Fields as Exclude<Name, Present<Fields, Name, Required>>]?: Infer<Fields[Name]>;
  }
>;

type Present<Fields, Name extends keyof Fields, Required> = Name extends Required
  ? Name
  : Fields[Name] extends { readonly [DEFAULTED]: true }
    ? Name
    : never;

/** Makes editors and error messages show one object, not the types that it was computed from. */
type Flatten<Value> = { [Name in keyof Value]: Value[Name] } & {};

/** What a builder of `Base` values returns, given the further keywords `More`. */
export type Built<Base, More> = More extends { default: Json }
  ? DefaultedSchema<Refined<Base, More>>
  : TypedSchema<Refined<Base, More>>;

export type BuiltObject<Fields, More> = More extends { default: Json }
  ? DefaultedSchema<ObjectValue<Fields, More>>
  : ObjectSchema<ObjectValue<Fields, More>>;

type ObjectValue<Fields, More> = Refined<
  More extends { additionalProperties: true | JsonObject }
    ? InferFields<Fields, RequiredBy<More>> & JsonObject
    : InferFields<Fields, RequiredBy<More>>,
  More
>;

/** A list of names that is known only at run time proves nothing. */
type RequiredBy<More> = More extends { required: (infer Name)[] } ? (string extends Name ? never : Name) : never;

/** Applies the keywords that change a value's type: `enum`, `type` and `nullable`. */
type Refined<Base, More> =
  | (More extends { enum: (infer Choice)[] }
      ? Choice
      : More extends { type: infer Names }
        ? OfType<Names extends (infer Name)[] ? Name : Names, Base>
        : Base)
  | (More extends { nullable: true } ? null : never);

interface JsonTypes<Base> {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  null: null;
  array: Base extends unknown[] ? Base : Json[];
  object: Base extends unknown[] ? JsonObject : Base extends object ? Base : JsonObject;
}

type OfType<Name, Base> = Name extends keyof JsonTypes<Base> ? JsonTypes<Base>[Name] : unknown;

/**
 * A schema for `Config`. Where `Config` is not given, it is inferred from the schema. Where it is written by hand, the
 * two must not contradict each other in a field's name or JSON type. `Config` may be narrower in other ways, since
 * `check` and keywords such as `oneOf` can prove more than the builders know. A plain JSON schema is taken on trust.
 */
export interface SchemaFor<Config> extends JsonObject {
  /** Only a source of inference: the rest of the union accepts every value. */
  readonly [VALUE]?: Config | {} | null;
  readonly [DECLARED]?: NoInfer<Expected<Config>>;
}

/**
 * The same type as `Value`, but the compiler infers from an intersection only when it has nothing else. So a `check`
 * whose parameter names only some fields does not hide the rest of the schema from `create`.
 */
export type InferLast<Value> = Value & ([Value] extends [never] ? never : unknown);

/** The fields of a schema. A part whose content it leaves open is `never`, which fits whatever is expected. */
type Declared<Value> = Json extends Value
  ? never
  : Value extends (infer Item)[]
    ? Declared<Item>[]
    : Value extends object
      ? string extends keyof Value
        ? never
        : { names: keyof Value; fields: { [Name in keyof Value]-?: Declared<Value[Name]> } }
      : Value;

/** The fields of a hand-written type, each reduced to its JSON type. */
type Expected<Value> = unknown extends Value
  ? unknown
  : Value extends string
    ? string
    : Value extends number
      ? number
      : Value extends boolean
        ? boolean
        : Value extends readonly (infer Item)[]
          ? Expected<Item>[]
          : Value extends object
            ? string extends keyof Value
              ? object
              : ExpectedObject<{ [Name in keyof Value]-?: Expected<Value[Name]> }>
            : Value;

/**
 * The schema has every field of the type, or else none that the type lacks. The second case is there because the
 * compiler does not see fields that are spread in from a `Record<string, Schema>`.
 */
type ExpectedObject<Fields> = { fields: Fields } | { names: keyof Fields; fields: Partial<Fields> };
