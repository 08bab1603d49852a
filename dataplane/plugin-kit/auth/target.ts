import type { Exchange } from '../../sdk/index.ts';
import { encodePath, splitTarget } from '../messages/url-text.ts';

/** A dot segment or a doubled slash, in any spelling. */
const NEEDS_RESOLVING = /(?:\/|%2f)(?:(?:\.|%2e){1,2}(?:\/|%2f|$)|\/|%2f)/i;
const ORIGIN = /^\w+:\/\/[^/?]*/;

/**
 * The path and query as the client sent them, with dot segments and doubled slashes resolved as they are for the
 * backend. Otherwise `/public/../admin` would be judged as one path and served as another.
 */
export function resolvedTarget({ target, originalPath }: Exchange): string {
  const [path, query] = splitTarget(target.replace(ORIGIN, ''));
  return (NEEDS_RESOLVING.test(path) ? encodePath(originalPath) : path || '/') + (query === '' ? '' : `?${query}`);
}
