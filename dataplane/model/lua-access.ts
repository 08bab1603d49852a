/** Who may put Lua in config. */
import { ConfigError } from './error.ts';
import { mayAccessHost } from './host-access.ts';
import type { Origin } from './model.ts';

/** The rule is that of host access, with a list of its own. */
export const mayRunLua: (origin: Origin | undefined, allowed: readonly string[]) => boolean = mayAccessHost;

export function luaAccessError(field: string, namespace = '*'): ConfigError {
  return new ConfigError(`runs Lua; the operator can allow it with --allow-lua ${namespace}`, field);
}
