/** A mirror may lead back to the gateway, by any number of names and proxies. Each copy says which routes have copied it. */
import { hash } from 'node:crypto';
import type { Route } from '../../model/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { HeaderList } from '../../wire/message/headers.ts';

const HEADER = 'X-Sluice-Mirror';
/** A copy may be copied once more, by another route. Further rounds would multiply a request without repeating a route. */
const MAX_GENERATIONS = 2;
const MAX_KNOWN_MARKS = 65_536;

const marks = new WeakMap<Route, string>();
/** Only these count, so that a client cannot keep its request from a mirror by making marks up. */
const knownMarks = new Set<string>();

/** The headers for a copy of this request. Undefined if it is a copy that has come round, and must not be copied again. */
export function headersOfCopy({ route, headers }: Exchange): HeaderList | undefined {
  const mark = markOf(route!.config);
  const given = headers.getAll(HEADER.toLowerCase()).flatMap((value) => value.split(/\s*,\s*/));
  if (given.includes(mark) || given.filter((each) => knownMarks.has(each)).length >= MAX_GENERATIONS) return undefined;
  const copy = new HeaderList([...headers.fields]);
  copy.append(HEADER, mark);
  return copy;
}

/** The same in every worker and pod. It is made of a route's time of creation too, which a client does not know. */
function markOf(route: Route): string {
  let mark = marks.get(route);
  if (mark === undefined) {
    mark = hash('sha256', JSON.stringify([route.id, route.rank, route.create_time]), 'base64url').slice(0, 16);
    marks.set(route, mark);
  }
  if (knownMarks.size >= MAX_KNOWN_MARKS) knownMarks.clear();
  knownMarks.add(mark);
  return mark;
}
