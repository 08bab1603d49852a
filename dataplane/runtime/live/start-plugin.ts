import { ConfigError, messageOf, withinField } from '../../model/error.ts';
import { checkHostAccess } from '../../model/host-access.ts';
import type { JsonObject } from '../../model/model.ts';
import { refuseUnresolved } from '../../model/secret-references.ts';
import { compileExpression } from '../../sdk/expr/expression.ts';
import type { Handlers } from '../../sdk/plugin.ts';
import { readPluginConfig } from '../validation/plugin-config.ts';
import { checkHandlers } from './check-handlers.ts';
import type { Environment } from './environment.ts';
import { confined, createContext, type Lifetime, type Subject } from './plugin-context.ts';
import { wrapHandlers } from './plugin-meta.ts';
import { compileSkippedGuard } from './skipped-guard.ts';

export function isDisabled(config: JsonObject): boolean {
  return (config as { _meta?: { disable?: unknown } } | null)?._meta?.disable === true;
}

/** Creates a plugin's handlers, with `_meta` around them. The field of its errors starts with `name`. */
export function startPlugin(
  name: string,
  source: JsonObject,
  scope: string,
  lifetime: Lifetime,
  environment: Environment,
): { handlers: Handlers; priority: number } {
  refuseUnresolved(source, name);
  const { plugin, config, meta, hostFields } = blaming(name, () => readPluginConfig(name, source));
  checkHostAccess(hostFields, lifetime.origin, environment.hostAccess);
  const subject = {
    name,
    scope,
    lifetime,
    environment,
    startInner,
    needsBody: false,
    log: undefined,
    inlineUpstreams: 0,
  };
  const create = (): Handlers => {
    const created = checkHandlers(plugin.create(config, createContext(subject)));
    const condition = meta.filter && compileExpression(meta.filter);
    const filter = condition && {
      test: confined(condition.test, lifetime, environment),
      needsBody: condition.needsBody,
      onSkip: compileSkippedGuard(plugin, config),
    };
    return wrapHandlers(created, { filter, errorResponse: meta.error_response, needsBody: subject.needsBody });
  };
  return { handlers: blaming(name, () => withinField(name, create)), priority: meta.priority ?? plugin.priority };
}

function startInner(
  { scope, lifetime, environment }: Subject,
  name: string,
  config: JsonObject,
  key: string,
): Handlers {
  return isDisabled(config) ? {} : startPlugin(name, config, `${scope}/${key}/${name}`, lifetime, environment).handlers;
}

/** A plugin's own code may throw anything; this makes it a ConfigError that names the plugin. */
export function blaming<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof ConfigError ? error : new ConfigError(messageOf(error), name);
  }
}
