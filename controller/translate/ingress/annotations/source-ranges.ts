import type { Json } from '../../../../dataplane/index.ts';
import { APISIX_PREFIX, NGINX_PREFIX, type Family } from './family.ts';
import { addressRanges } from './values.ts';

/** Beside ip-restriction, and so before authentication. */
const DENIAL_PRIORITY = 3001;

/** Of `allowNames`, the first that is given counts. */
function sourceRanges(prefix: string, allowNames: string[], denyName: string): Family {
  return {
    prefix,
    names: [...allowNames, denyName],
    guards: true,
    apply(reader, settings) {
      const [allowName = '', ...aliases] = allowNames.filter((name) => reader.has(name));
      for (const alias of aliases) reader.unsupported(alias, `is overruled by ${allowName}`, false);
      const whitelist = reader.read(allowName, addressRanges);
      const blacklist = reader.read(denyName, addressRanges);
      if (whitelist) reader.plugin(allowName, 'ip-restriction', { whitelist });
      else if (blacklist) reader.plugin(denyName, 'ip-restriction', { blacklist });
      if (!whitelist || !blacklist) return;

      // ip-restriction takes one list, so the other goes before the rules of any workflow there is.
      const denial = { case: [['remote_addr', 'ipmatch', blacklist]], actions: [['return', { code: 403 }]] };
      const { workflow } = settings.plugins;
      const rules = [denial, ...((workflow?.rules ?? []) as Json[])];
      if (workflow?._meta !== undefined) reader.invalid(denyName, `cannot join ${allowName} and a workflow with _meta`);
      else reader.plugin(denyName, 'workflow', workflow ? { rules } : { rules, _meta: { priority: DENIAL_PRIORITY } });
    },
  };
}

export const apisixSourceRanges = sourceRanges(APISIX_PREFIX, ['allowlist-source-range'], 'blocklist-source-range');
export const nginxSourceRanges = sourceRanges(
  NGINX_PREFIX,
  ['allowlist-source-range', 'whitelist-source-range'],
  'denylist-source-range',
);
