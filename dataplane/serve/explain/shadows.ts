import type { Route } from '../../model/model.ts';
import type { LiveRoute } from '../../runtime/live/live-route.ts';
import { type Candidate, outranks, type Router } from '../../runtime/router/router.ts';

/** A route that takes no request, and those that take all of its requests first. */
export interface Shadow {
  route: Route;
  by: Route[];
}

const ANY = '';
/** Beyond this, a route is compared only with those that share one of its tests, or all. */
const MAX_TESTS_COMBINED = 6;

/**
 * Routes that provably never match. A more specific host or path always goes first, so a route can be hidden only by
 * others with the same ones, and only by those whose further tests are among its own. Those are found by look-up, in
 * the order of precedence, so no two routes are ever compared.
 */
export function findShadows(router: Router<LiveRoute>): Shadow[] {
  const routes = [...router.candidates()].sort(([a], [b]) => (outranks(a!, b!) ? -1 : 1));
  /** By place, and then by the further tests that the taker makes. */
  const takers = new Map<string, Map<string, Route>>();
  const shadows: Shadow[] = [];
  for (const paths of routes) {
    const route = paths[0]!.value.config;
    const by = new Set<Route>();
    let isReachable = false;
    for (const path of paths) {
      const tests = testsOf(path);
      let weaker: string[] | undefined;
      for (const [place, ...wider] of placesOf(path)) {
        const taker = [place!, ...wider]
          .flatMap((each) => takers.get(each) ?? [])
          .flatMap((taken) => (weaker ??= subsetsOf(tests)).flatMap((subset) => taken.get(subset) ?? []))[0];
        if (taker !== undefined) {
          by.add(taker);
          continue;
        }
        isReachable = true;
        // A function may answer differently each time, so it hides nothing for certain.
        if (route.filter_func !== undefined) continue;
        takers.set(place!, (takers.get(place!) ?? new Map<string, Route>()).set(tests.join('\n'), route));
      }
    }
    if (!isReachable && by.size > 0) shadows.push({ route, by: [...by] });
  }
  return shadows;
}

/** Each host, listener and method that the path is served on, followed by the wider places that include it. */
function placesOf({ hosts, key, kind, written, value: { config } }: Candidate<LiveRoute>): string[][] {
  const methods = config.methods?.length ? config.methods : [ANY];
  // A wildcard goes before other paths with its key, so only its like can hide it for certain.
  const path = kind === 'wildcard' ? [written] : [key, kind === 'exact'];
  const placeOf = (...parts: string[]): string => JSON.stringify([path, ...parts]);
  return hosts.flatMap((host) =>
    (config.listeners ?? [ANY]).flatMap((listener) =>
      methods.map((method) => [
        placeOf(host, listener, method),
        placeOf(host, listener, ANY),
        placeOf(host, ANY, method),
        placeOf(host, ANY, ANY),
      ]),
    ),
  );
}

/** What a request must meet besides its place, each spelt so that equal tests are equal text. */
function testsOf({ kind, regex, written, value: { config } }: Candidate<LiveRoute>): string[] {
  const { vars = [], remote_addr: address, remote_addrs: addresses } = config;
  const tests = [
    ...(typeof vars[0] === 'string' ? [vars] : vars),
    kind === 'segments' && { kind },
    regex !== undefined && { pattern: written },
    address !== undefined && { addresses: [address] },
    addresses?.length && { addresses: addresses.toSorted() },
  ];
  return [...new Set(tests.filter(Boolean).map((test) => JSON.stringify(test)))].sort();
}

function subsetsOf(tests: string[]): string[] {
  if (tests.length > MAX_TESTS_COMBINED) return ['', ...tests, tests.join('\n')];
  return tests
    .reduce<string[][]>((subsets, test) => [...subsets, ...subsets.map((subset) => [...subset, test])], [[]])
    .map((subset) => subset.join('\n'));
}
