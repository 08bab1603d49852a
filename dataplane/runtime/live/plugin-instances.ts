import { isDeepStrictEqual } from 'node:util';
import { problemFrom } from '../../model/error.ts';
import type { ConfigKind, JsonObject, Origin, PluginConfigs } from '../../model/model.ts';
import { describeProblems, errorAt, textOf, UNRESOLVED_REFERENCE, type Problem } from '../../model/problem.ts';
import type { Handlers } from '../../sdk/plugin.ts';
import type { PluginMeta } from '../validation/plugin-config.ts';
import type { CleanUp, Environment } from './environment.ts';
import type { Lifetime } from './plugin-context.ts';
import { isDisabled, startPlugin } from './start-plugin.ts';

/** The config object that configures a plugin. */
export interface Owner {
  readonly kind: ConfigKind;
  readonly id: string;
  readonly origin: Origin | undefined;
  /** Set for the plugins of one of a route's weighted backends. */
  readonly backend?: number;
}

/** The plugins of one owner, or several owners' merged. Never changed once made. */
export type Instances = ReadonlyMap<string, PluginInstance>;

export const NO_INSTANCES: Instances = new Map();

/** One plugin as one owner configures it. A disabled or broken one has no handlers, but still hides an inherited one. */
export class PluginInstance implements Lifetime {
  readonly name: string;
  owner: Owner;
  readonly priority: number = 0;
  readonly handlers: Handlers = {};
  /** Why it could not be made. */
  readonly problem: Problem | undefined;
  readonly #source: JsonObject;
  readonly #environment: Environment;
  /** Undefined once disposed. */
  #cleanUps: CleanUp[] | undefined = [];

  constructor(name: string, source: JsonObject, owner: Owner, environment: Environment) {
    this.name = name;
    this.owner = owner;
    this.#source = source;
    this.#environment = environment;
    if (isDisabled(source)) return;
    const backend = owner.backend === undefined ? '' : `backends/${owner.backend}/`;
    try {
      const started = startPlugin(name, source, `${owner.kind}/${owner.id}/${backend}${name}`, this, environment);
      this.handlers = started.handlers;
      this.priority = started.priority;
    } catch (error) {
      const problem = pluginProblem(error);
      this.problem = errorAt(problem.code, problem.path, environment.redact(owner.kind, owner.id, textOf(problem)));
      this.dispose();
    }
  }

  get origin(): Origin | undefined {
    return this.owner.origin;
  }

  get belongsToConsumer(): boolean {
    return this.owner.kind === 'consumers';
  }

  get meta(): PluginMeta | undefined {
    return this.#source['_meta'] as PluginMeta | undefined;
  }

  /** What a plugin may do can depend on where its config came from, so that must be the same too. */
  serves(source: JsonObject, { origin }: Owner): boolean {
    return (
      this.problem === undefined &&
      origin?.source === this.origin?.source &&
      origin?.namespace === this.origin?.namespace &&
      isDeepStrictEqual(source, this.#source)
    );
  }

  onDispose(cleanUp: CleanUp): void {
    if (this.#cleanUps === undefined) this.#environment.disposal.now(cleanUp);
    // A push would reserve room for sixteen more, and most plugins have one.
    else if (this.#cleanUps.length === 0) this.#cleanUps = [cleanUp];
    else this.#cleanUps.push(cleanUp);
  }

  dispose(): void {
    for (const cleanUp of this.#cleanUps?.reverse() ?? []) this.#environment.disposal.later(cleanUp);
    this.#cleanUps = undefined;
  }
}

/** Keeps each of `previous` whose config is unchanged, makes the others anew, and disposes of the rest. */
export function updateInstances(
  previous: Instances | undefined,
  configs: PluginConfigs | undefined,
  owner: Owner,
  environment: Environment,
): Instances {
  const instances = new Map<string, PluginInstance>();
  for (const [name, source] of Object.entries(configs ?? {})) {
    let instance = previous?.get(name);
    if (instance?.serves(source, owner)) instance.owner = owner;
    else instance = new PluginInstance(name, source, owner, environment);
    instances.set(name, instance);
  }
  for (const [name, instance] of previous ?? NO_INSTANCES) if (instances.get(name) !== instance) instance.dispose();
  return instances.size === 0 ? NO_INSTANCES : instances;
}

export function disposeInstances(instances: Instances | undefined): void {
  for (const instance of (instances ?? NO_INSTANCES).values()) instance.dispose();
}

/** Later layers win, a whole plugin at a time. */
export function mergeInstances(...layers: (Instances | undefined)[]): Instances {
  const filled = layers.filter((layer): layer is Instances => layer !== undefined && layer.size > 0);
  return filled.length > 1 ? new Map(filled.flatMap((layer) => [...layer])) : (filled[0] ?? NO_INSTANCES);
}

/** For an error whose field starts with a plugin's name. */
export function pluginProblem(error: unknown): Problem {
  const problem = problemFrom(error);
  return { ...problem, path: problem.path === '' ? 'plugins' : `plugins.${problem.path}` };
}

/** Why these plugins cannot run, as `viewer` is told: an inherited plugin's problem names its owner. */
export function problemsOf(instances: Instances, viewer: ConfigKind): Problem[] {
  return [...instances.values()].flatMap(({ problem, owner }) => {
    if (problem === undefined || owner.kind === viewer) return problem ?? [];
    return errorAt(UNRESOLVED_REFERENCE, '', `${owner.kind}/${owner.id}: ${describeProblems([problem])}`);
  });
}

/** The same in words, as the reason of a `Fault`. */
export function problemOf(instances: Instances, viewer: ConfigKind): string | undefined {
  return describeProblems(problemsOf(instances, viewer)) || undefined;
}
