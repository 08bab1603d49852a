import { readConfigMap } from '../core/config-maps.ts';
import type { Scope } from '../engine/index.ts';
import { token } from './annotations/values.ts';
import { templateFor } from './variables.ts';

/** The headers that a ConfigMap lists, as templates, and a sentence for each that is left out. */
export function readHeaderMap(
  scope: Scope,
  namespace: string,
  name: string,
): { headers: Record<string, string>; mistakes: string[] } {
  const values = readConfigMap(scope, namespace, name);
  if (typeof values === 'string') return { headers: {}, mistakes: [values] };
  const headers: [string, string][] = [];
  const mistakes: string[] = [];
  for (const [header, value] of Object.entries(values)) {
    const { template, unknown } = templateFor(value.trim());
    const label = `${header} in ConfigMap ${namespace}/${name}`;
    if (token.parse(header) === undefined || /[^\t -~\x80-\uffff]/.test(template))
      mistakes.push(`${label} is no valid header`);
    else if (unknown.length > 0) mistakes.push(`${label} has ${unknown.join(' and ')}, which Sluice does not know`);
    else headers.push([header, template]);
  }
  return { headers: Object.fromEntries(headers), mistakes };
}
