import { isJsonObject, joinField, type Json, type Problem, warningAt } from '../../../../dataplane/index.ts';
import type { DocumentFormat } from '../format.ts';
import { COUNTERPARTS } from './config-counterparts.ts';

/** Settings that tell config.yaml from a chart's values, which also have keys such as `apisix` and `deployment`. */
const SIGNS: Record<string, RegExp> = {
  apisix: /^(?:node_listen|router|stream_proxy|proxy_\w+|enable_\w+|extra_lua_\w+|trusted_addresses|data_encryption)$/,
  deployment: /^(?:role|role_\w+|admin|etcd)$/,
  nginx_config: /./,
  plugin_attr: /./,
};

export const CONFIG_SECTIONS = Object.keys(SIGNS);

/** APISIX's config.yaml. Nothing in it is applied; each setting is named with what takes its place here. */
export const configFormat: DocumentFormat = {
  description: 'its config.yaml',
  recognises: (value) =>
    isJsonObject(value) &&
    Object.entries(SIGNS).some(([name, sign]) => {
      const section = value[name];
      return isJsonObject(section) && Object.keys(section).some((key) => sign.test(key));
    }),
  read: ({ value }) => ({ resources: [], problems: describe(value as Json, '') }),
};

function describe(value: Json | undefined, path: string): Problem[] {
  const counterpart = Object.hasOwn(COUNTERPARTS, path) ? COUNTERPARTS[path] : undefined;
  const holdsKnown = path === '' || Object.keys(COUNTERPARTS).some((known) => known.startsWith(`${path}.`));
  if (holdsKnown && value === null) return [];
  if (holdsKnown && isJsonObject(value)) {
    return Object.entries(value).flatMap(([key, item]) => describe(item, joinField(path, key)));
  }
  if (counterpart === undefined) return [warningAt('NoCounterpart', path, `${path} has no counterpart in Sluice`)];
  const advice = typeof counterpart === 'string' ? counterpart : counterpart(value ?? null);
  return [warningAt('Counterpart', path, `${path}: ${advice}`)];
}
