import { UNRESOLVED_REFERENCE, type JsonObject } from '../../../../dataplane/index.ts';
import type { Resource } from '../../../resource.ts';
import { errorAt, warningAt } from '../../conditions.ts';
import type { Problem } from '../../contract.ts';
import type { Scope } from '../../engine/index.ts';
import { validatePluginsOf } from '../../plugins/plugin-entries.ts';
import type { Family, Settings } from './family.ts';
import type { ValueType } from './values.ts';

const INVALID_ANNOTATION = 'InvalidAnnotation';
export const UNSUPPORTED_ANNOTATION = 'UnsupportedAnnotation';

export const annotationField = (key: string): string => `metadata.annotations[${key}]`;

export function annotationProblem(code: string, key: string, cause: string, guards: boolean): Problem {
  const field = annotationField(key);
  return guards
    ? errorAt(code, field, `${cause}; it may guard access, so its paths answer 500`)
    : warningAt(code, field, `${cause}; it has no effect`);
}

/** One family's view of an Ingress. It reports each of the family's annotations that comes to nothing. */
export class Reader {
  readonly scope: Scope;
  readonly namespace: string;
  readonly ingressName: string;
  readonly #annotations: object;
  readonly #family: Family;
  readonly #settings: Settings;
  /** Plugin name to the annotation that made it. */
  readonly #makers: Map<string, string>;
  readonly #given = new Map<string, string>();
  readonly #unread: Set<string>;
  #hasFailed = false;

  constructor(scope: Scope, ingress: Resource, family: Family, settings: Settings, makers: Map<string, string>) {
    this.scope = scope;
    this.namespace = ingress.metadata.namespace ?? '';
    this.ingressName = ingress.metadata.name;
    this.#annotations = ingress.metadata.annotations ?? {};
    this.#family = family;
    this.#settings = settings;
    this.#makers = makers;
    for (const name of family.names) {
      const value = ingress.metadata.annotations?.[family.prefix + name];
      if (value !== undefined) this.#given.set(name, String(value));
    }
    this.#unread = new Set(this.#given.keys());
  }

  run(): void {
    if (this.#given.size === 0) return;
    this.#family.apply(this, this.#settings);
    if (this.#hasFailed) return;
    const [first = ''] = this.#family.names;
    // What its owner has switched off guards nothing.
    const isOff = this.#given.get(first)?.toLowerCase() === 'false';
    const cause = isOff || !this.has(first) ? `needs ${first}` : 'is overruled by another annotation';
    for (const name of this.#unread) this.#report(UNSUPPORTED_ANNOTATION, name, cause, isOff ? false : undefined);
  }

  has(name: string): boolean {
    return this.#given.has(name);
  }

  /** Whether the Ingress has this annotation of another family with the same prefix. */
  hasOther(name: string): boolean {
    return this.#family.prefix + name in this.#annotations;
  }

  /** Undefined when it is absent, or malformed, which is reported. */
  read<Value>(name: string, type: ValueType<Value>): Value | undefined {
    const given = this.verbatim(name);
    if (given === undefined) return undefined;
    const value = type.parse(given.trim());
    if (value === undefined) this.invalid(name, `must be ${type.expected}`);
    return value;
  }

  verbatim(name: string): string | undefined {
    this.#unread.delete(name);
    return this.#given.get(name);
  }

  invalid(name: string, cause: string): void {
    this.#hasFailed ||= this.#family.guards === true;
    this.#report(INVALID_ANNOTATION, name, cause);
  }

  /** For a value that is well formed, but names an object that cannot be used. */
  unresolved(name: string, cause: string): void {
    const guards = this.#family.guards === true;
    this.#hasFailed ||= guards;
    const problem = annotationProblem(UNRESOLVED_REFERENCE, this.#family.prefix + name, cause, guards);
    this.#settings.problems.push({ ...problem, reason: INVALID_ANNOTATION });
  }

  /** For a value that is right, but that Sluice does not honour. */
  unsupported(name: string, cause: string, guards?: boolean): void {
    this.#unread.delete(name);
    this.#hasFailed ||= guards ?? this.#family.guards === true;
    this.#report(UNSUPPORTED_ANNOTATION, name, cause, guards);
  }

  /** For one that has a part of its effect. */
  warn(name: string, message: string): void {
    const field = annotationField(this.#family.prefix + name);
    this.#settings.problems.push(warningAt(UNSUPPORTED_ANNOTATION, field, message));
  }

  /** Adds a plugin on behalf of the annotation `name`, in place of an ApisixPluginConfig's. */
  plugin(name: string, plugin: string, config: JsonObject, into: 'plugins' | 'sharedPlugins' = 'plugins'): void {
    const maker = this.#makers.get(plugin);
    if (maker !== undefined) return this.invalid(name, `conflicts with ${maker}`);
    if (!this.isValid(name, plugin, config)) return;
    this.#makers.set(plugin, this.#family.prefix + name);
    if (this.#family.guards && plugin in this.#settings.plugins)
      (this.#settings.replacingAnnotations ??= []).push(this.#family.prefix + name);
    delete this.#settings.plugins[plugin];
    // As a data plane gets it, without undefined fields.
    this.#settings[into][plugin] = JSON.parse(JSON.stringify(config)) as JsonObject;
  }

  /** Like `plugin`, but keeps the fields that other annotations have set. */
  extendPlugin(name: string, plugin: string, fields: JsonObject): void {
    if (!this.isValid(name, plugin, fields)) return;
    const made = this.#makers.delete(plugin) ? this.#settings.plugins[plugin] : {};
    this.plugin(name, plugin, { ...made, ...fields });
  }

  /** Reports it against the annotation `name` if not. */
  isValid(name: string, plugin: string, config: JsonObject): boolean {
    const [error] = validatePluginsOf(this.scope, this.namespace, { [plugin]: config });
    if (error !== undefined) this.invalid(name, `makes an invalid plugin (${error.message})`);
    return error === undefined;
  }

  #report(code: string, name: string, cause: string, guards = this.#family.guards === true): void {
    this.#settings.problems.push(annotationProblem(code, this.#family.prefix + name, cause, guards));
  }
}
