/** What an Ingress asks for: by its annotations, and by those that it inherits from ingress-nginx's ConfigMap. */
import type { Resource } from '../../resource.ts';
import { errorsIn, unresolvedAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { defineQuery, type Scope } from '../engine/index.ts';
import { NGINX_PREFIX, type Settings } from './annotations/family.ts';
import { annotationField } from './annotations/reader.ts';
import { applyFamilies, FAMILIES } from './annotations/table.ts';
import { unhonoured } from './annotations/unhonoured.ts';
import { hasNginxDefaults, ourClassNameOf, takesNginxSettings } from './class.ts';
import { type NginxConfig, nginxConfigOf } from './nginx-config/config.ts';
import { inheritedAnnotations, withInherited } from './nginx-config/inheritance.ts';
import { INVALID_KEY } from './nginx-config/key-reader.ts';
import { nginxOptionsOf } from './nginx-config/options.ts';
import { configMapProblems } from './nginx-config/problems.ts';
import { INGRESS } from './spec.ts';

const readSettings = defineQuery((scope, namespace: string | undefined, name: string): Settings => {
  const ingress = scope.get(INGRESS, namespace, name)!;
  const nginxDefaults = hasNginxDefaults(scope, ingress);
  const hasConfigMap = nginxOptionsOf(scope).configMap !== undefined;
  const follows = nginxDefaults || (hasConfigMap && takesNginxSettings(scope, ourClassNameOf(scope, ingress)));
  const settings =
    follows && hasConfigMap
      ? underConfigMap(scope, ingress, nginxDefaults)
      : applyFamilies(scope, ingress, nginxDefaults, follows);
  const annotations = ingress.metadata.annotations ?? {};
  for (const key of Object.keys(annotations).sort()) {
    const problem = unhonoured(key, String(annotations[key]), FAMILIES);
    if (problem !== undefined) settings.problems.push(problem);
  }
  return settings;
});

export function settingsOf(scope: Scope, { metadata }: Resource): Settings {
  return readSettings(scope, metadata.namespace, metadata.name);
}

function underConfigMap(scope: Scope, ingress: Resource, nginxDefaults: boolean): Settings {
  const config = nginxConfigOf(scope);
  const inherited = inheritedAnnotations(config, ingress);
  const settings = applyFamilies(scope, withInherited(config, ingress, inherited), nginxDefaults, true);
  const inheritedFields = new Set(Object.keys(inherited).map(annotationField));
  const [own, ofDefaults] = [false, true].map((wanted) =>
    settings.problems.filter(({ path }) => inheritedFields.has(path) === wanted),
  ) as [Problem[], Problem[]];

  // The ConfigMap has its own report. Here it only fails the Ingress closed, for a cause that its author cannot mend.
  const [error] = errorsIn([
    ...config.problems,
    ...(errorsIn(ofDefaults).length > 0 ? [...configMapProblems(scope), ...ofDefaults] : []),
  ]);
  const causes = [
    ...(error ? [[error.path, error.message].filter(Boolean).join(': ')] : []),
    ...conflictsWith(config, ingress, settings, inherited),
  ];
  const label = `ConfigMap ${nginxOptionsOf(scope).configMap}`;
  settings.problems = [...own, ...causes.map((cause) => unresolvedAt(INVALID_KEY, '', `${label}: ${cause}`))];

  settings.upstream.keepalive_pool = config.keepalivePool;
  if (config.retriesNonIdempotent) settings.retryOn ??= { failure: true, timeout: true, non_idempotent: true };
  for (const [plugin, status] of Object.entries(config.limitStatuses)) {
    if (plugin in settings.sharedPlugins) settings.sharedPlugins[plugin]!.rejected_code = status;
  }
  return settings;
}

function conflictsWith(
  config: NginxConfig,
  { metadata }: Resource,
  settings: Settings,
  inherited: Record<string, string>,
): string[] {
  const causes: string[] = [];
  const hasSnippet = Object.entries(metadata.annotations ?? {}).some(
    ([key, value]) => key.startsWith(NGINX_PREFIX) && key.endsWith('-snippet') && String(value).trim() !== '',
  );
  if (hasSnippet && !config.allowsSnippets)
    causes.push('allow-snippet-annotations is false, so this Ingress answers 500');
  if ('fault-injection' in config.plugins && 'fault-injection' in settings.plugins) {
    causes.push("its block lists cannot join the plugin config's fault-injection, so this Ingress answers 500");
  }
  if (settings.replacingAnnotations?.some((maker) => maker in inherited)) {
    causes.push(
      "a default would replace a plugin of this Ingress's plugin config, so it answers 500; set the annotation itself",
    );
  }
  return causes;
}
