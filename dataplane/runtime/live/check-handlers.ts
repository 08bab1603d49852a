import { typoOf } from '../../model/typo.ts';
import type { Handlers } from '../../sdk/plugin.ts';

export const PHASES = ['rewrite', 'access', 'beforeProxy', 'errorFilter', 'headerFilter', 'bodyFilter', 'log'];

/** Throws unless `created`, the result of a plugin's `create`, is handlers. Anything else would guard nothing. */
export function checkHandlers(created: unknown): Handlers {
  if (created instanceof Promise) created.catch(() => {});
  if (typeof created !== 'object' || created === null || Symbol.iterator in created) {
    throw new Error('create must return an object of handlers, such as { access(exchange) {} }');
  }
  const members = created as Record<string, unknown>;
  if (typeof members.then === 'function') {
    throw new Error('create must return its handlers, not a promise; wait for what they need inside a handler');
  }
  const given = PHASES.filter((phase) => members[phase] !== undefined);
  // `condition && handler` leaves a falsy value, which means no handler.
  const unusable = given.find((phase) => members[phase] && typeof members[phase] !== 'function');
  if (unusable !== undefined) throw new Error(`create returned something other than a function as ${unusable}`);

  // Beside real handlers, an object may have state and helper methods of its own.
  for (const name of memberNames(created).filter((each) => !PHASES.includes(each))) {
    const meant = typeof members[name] === 'function' ? typoOf(name, PHASES) : undefined;
    if (meant !== undefined && !given.includes(meant)) {
      throw new Error(`create returned ${name}, which is not a phase; did you mean ${meant}?`);
    }
    if (given.length === 0) throw new Error(`create returned ${name}, but none of the phases ${PHASES.join(', ')}`);
  }
  return Object.fromEntries(
    given.flatMap((phase) => (members[phase] ? [[phase, (members[phase] as () => unknown).bind(created)]] : [])),
  );
}

/** With the methods of its class, if it has one. */
function memberNames(object: object): string[] {
  const prototype = Object.getPrototypeOf(object) as object | null;
  const methods = prototype === null || prototype === Object.prototype ? [] : Object.getOwnPropertyNames(prototype);
  return [...Object.keys(object), ...methods.filter((name) => name !== 'constructor')];
}
