/** The keys that decide which headers requests and responses get. */
import { refAt } from '../../../resource.ts';
import type { Scope } from '../../engine/index.ts';
import { boolean, fullName, integer, tokens } from '../annotations/values.ts';
import { readHeaderMap } from '../header-maps.ts';
import type { KeyReader } from './key-reader.ts';

const YEAR_SECONDS = 31_536_000;

/** The values of `request` and `response` are templates; see `templateFor`. */
export interface HeaderKeys {
  hsts?: string;
  requestId: boolean;
  appendsForwardedFor: boolean;
  request: Record<string, string>;
  response: Record<string, string>;
  hide?: string[];
  /** When set, the only ones that the annotation custom-headers may set. */
  allowedCustom?: string[];
}

export function readHeaderKeys(scope: Scope, keys: KeyReader): HeaderKeys {
  const headersNamedBy = (key: string, guards: boolean): Record<string, string> => {
    const reference = keys.read(key, fullName, guards);
    if (reference === undefined) return {};
    const { namespace = '', name } = refAt('ConfigMap', reference);
    const { headers, mistakes } = readHeaderMap(scope, namespace, name);
    for (const mistake of mistakes) keys.unresolved(key, mistake, guards);
    return headers;
  };
  const hsts = [
    `max-age=${keys.read('hsts-max-age', integer(0)) ?? YEAR_SECONDS}`,
    ...((keys.read('hsts-include-subdomains', boolean) ?? true) ? ['includeSubDomains'] : []),
    ...(keys.read('hsts-preload', boolean) ? ['preload'] : []),
  ];
  return {
    hsts: (keys.read('hsts', boolean) ?? true) ? hsts.join('; ') : undefined,
    requestId: keys.read('generate-request-id', boolean) ?? true,
    appendsForwardedFor: keys.read('compute-full-forwarded-for', boolean) ?? false,
    request: {
      ...(keys.read('proxy-add-original-uri-header', boolean) && { 'X-Original-URI': '${request_uri}' }),
      // A backend may trust one of these, which a client could otherwise send itself.
      ...headersNamedBy('proxy-set-headers', true),
    },
    response: headersNamedBy('add-headers', false),
    hide: keys.read('hide-headers', tokens),
    allowedCustom: keys.read('global-allowed-response-headers', tokens)?.map((name) => name.toLowerCase()),
  };
}
