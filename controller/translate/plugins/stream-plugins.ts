import { validateObject } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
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
