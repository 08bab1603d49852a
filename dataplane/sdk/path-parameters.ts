import { type Exchange, Slot } from './exchange.ts';

/** What the parameters of a route's path took, and that path as it is written. */
export const PATH_PARAMETERS = new Slot<{ written: string; values: ReadonlyMap<string, string> }>();

/** For `/users/:id`, the value of `id`. A route that was tried and lost leaves none behind. */
export function getPathParameter(exchange: Exchange, name: string): string | undefined {
  const captured = exchange.get(PATH_PARAMETERS);
  const isCurrent = exchange.matchedPath === undefined || exchange.matchedPath === captured?.written;
  return isCurrent ? captured?.values.get(name) : undefined;
}
