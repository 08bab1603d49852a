import { type PluginConfigs, udpPluginProblem, validateObject } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import type { Scope } from '../engine/index.ts';
import { type ResolvedPlugins, resolvePlugins } from './plugin-entries.ts';

/** Like `resolvePlugins`, but also refuses the plugins that need HTTP. */
export function resolveStreamPlugins(
  scope: Scope,
  namespace: string,
  entries: unknown,
  field: string,
): ResolvedPlugins {
  const resolved = resolvePlugins(scope, namespace, entries, field, { onStream: true });
  const unfit = Object.entries(resolved.plugins).flatMap(([name, config]) =>
    validateObject('stream_routes', { id: 'checked', plugins: { [name]: config } }).map(({ reason }) =>
      errorAt('InvalidSpec', field, `plugin ${name}: ${reason}`),
    ),
  );
  return { ...resolved, problems: [...resolved.problems, ...unfit] };
}

/** Why these plugins cannot stand on a UDP route. */
export function udpProblems(plugins: PluginConfigs, field: string): Problem[] {
  const error = udpPluginProblem(plugins);
  if (error === undefined) return [];
  return [errorAt('InvalidSpec', field, `plugin ${error.problem.path.replace(/^plugins\./, '')}: ${error.reason}`)];
}
