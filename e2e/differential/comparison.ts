import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Message } from './message.ts';

const PAGE = new URL('../../docs/reference/nginx-differences.md', import.meta.url);

/** The manual's differences, each with the parts of a message that it may change. */
export const LISTED = new Map(
  [...readFileSync(PAGE, 'utf8').matchAll(/^\| `([\w-]+)` +\| ([a-z, ]+?) +\|/gm)].map(([, name, parts]) => [
    name!,
    parts!.split(', '),
  ]),
);

/** What arrived at each end of one exchange, by the names of the manual's Part column. */
export function partsOf(request: Message | undefined, response: Message | undefined): Record<string, unknown> {
  const status = Number(response?.line.split(' ')[1]);
  const outcome = { forwarded: request !== undefined, status, complete: response?.complete };
  const atBackend = request && {
    method: request.line.split(' ')[0],
    target: request.line.split(' ')[1],
    'request headers': request.headers,
    'request framing': request.framing,
    'request body': request.body,
    'request trailers': request.trailers,
  };
  // An error page is the proxy's own.
  if (request === undefined || response === undefined || status === 502) return { outcome, ...atBackend };
  return {
    outcome,
    ...atBackend,
    reason: response.line.split(' ').slice(2).join(' '),
    'response headers': response.headers,
    'response framing': response.framing,
    'response body': response.body,
    'response trailers': response.trailers,
  };
}

/** The parts that differ. With another outcome, the rest cannot be compared. */
export function differingParts(nginx: Record<string, unknown>, sluice: Record<string, unknown>): string[] {
  const parts = Object.keys({ ...nginx, ...sluice }).filter((part) => !isDeepStrictEqual(nginx[part], sluice[part]));
  return parts.includes('outcome') ? ['outcome'] : parts;
}
