import { messageOf } from '../../model/error.ts';
import type { Explanation, NearMiss } from '../../model/explanation.ts';
import type { Listener } from '../../model/model.ts';
import { nameOfSubject } from '../../model/subject-name.ts';
import type { LiveRoute } from '../../runtime/live/live-route.ts';
import { type Candidate, comparePaths, type Router } from '../../runtime/router/router.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { describePathTypo, hostFits, isSlipFor, pathFits } from './closeness.ts';
import { subjectOf } from './subject.ts';
import { describeUnmet } from './unmet-condition.ts';

const MAX_NEAR_MISSES = 10;
/** From the nearest. A catch-all route of some other host is hardly a miss, and comes last. */
const NEARNESS = ['condition', 'listener', 'precedence', 'path', 'similar host', 'host', 'catch-all'] as const;

type Path = Candidate<LiveRoute>;

interface Miss {
  path: Path;
  nearness: (typeof NEARNESS)[number];
  /** Worded only for the few that are shown. */
  reason(): string;
}

export interface Contest {
  router: Router<LiveRoute>;
  listeners: readonly Listener[];
  /** As the router left it. */
  exchange: Exchange;
  winner: LiveRoute | undefined;
}

/** The routes that miss the request on one count alone. It visits each route once, and searches nothing. */
export function findNearMisses(contest: Contest): Pick<Explanation, 'nearMisses' | 'omittedNearMisses'> {
  const misses: Miss[] = [];
  for (const paths of contest.router.candidates()) {
    const miss = paths[0]!.value === contest.winner ? undefined : judge(paths, contest);
    if (miss !== undefined) misses.push(miss);
  }
  misses.sort(
    (a, b) =>
      NEARNESS.indexOf(a.nearness) - NEARNESS.indexOf(b.nearness) ||
      b.path.key.length - a.path.key.length ||
      (a.path.id < b.path.id ? -1 : 1),
  );
  const nearMisses = misses.slice(0, MAX_NEAR_MISSES).map(({ path, nearness, reason }): NearMiss => {
    const cause = nearness === 'similar host' || nearness === 'catch-all' ? 'host' : nearness;
    return { ...subjectOf('routes', path.value.config), cause, reason: reason() };
  });
  return { nearMisses, omittedNearMisses: misses.length - nearMisses.length };
}

function judge(paths: readonly Path[], contest: Contest): Miss | undefined {
  const { exchange } = contest;
  const { hosts } = paths[0]!;
  const fitting = paths.filter((each) => fitsSafely(each, exchange.path));
  const path = fitting.find(({ kind }) => kind === 'exact') ?? fitting.sort((a, b) => b.key.length - a.key.length)[0];
  if (!hosts.some((host) => hostFits(host, exchange))) return path && judgeHost(path, contest);
  if (path !== undefined) return judgeConditions(path, contest);
  for (const each of paths) {
    const typo = describePathTypo(each, exchange.path);
    if (typo !== undefined) return { path: each, nearness: 'path', reason: () => typo };
  }
  return undefined;
}

/** A pattern that overspends on this path is another route's trouble. */
function fitsSafely(path: Path, requested: string): boolean {
  try {
    return pathFits(path, requested);
  } catch {
    return false;
  }
}

function judgeHost(path: Path, { exchange, winner }: Contest): Miss | undefined {
  const { host } = exchange;
  const reason = (): string => `it takes the host ${path.hosts.join(', ')}, and the request's is ${host}`;
  const isSimilar = path.hosts.some((each) => each === `*.${host}` || isSlipFor(host, each));
  if (isSimilar) return { path, nearness: 'similar host', reason };
  if (path.key.length > 1 || path.regex !== undefined) return { path, nearness: 'host', reason };
  return winner === undefined ? { path, nearness: 'catch-all', reason } : undefined;
}

function judgeConditions(path: Path, contest: Contest): Miss | undefined {
  const { exchange, winner } = contest;
  const { config } = path.value;
  for (const condition of path.conditions) {
    try {
      if (condition.test(exchange)) continue;
    } catch (error) {
      return { path, nearness: 'condition', reason: () => `its condition fails to run: ${messageOf(error)}` };
    }
    if (condition.field === 'listeners')
      return { path, nearness: 'listener', reason: () => attachments(path, contest) };
    return { path, nearness: 'condition', reason: () => describeUnmet(config, condition.field, exchange) };
  }
  return winner && { path, nearness: 'precedence', reason: () => `it matches too, but ${whyBeaten(path, contest)}` };
}

function attachments({ value: { config } }: Path, { listeners }: Contest): string {
  const names = listeners
    .filter(({ id }) => config.listeners!.includes(id))
    .map(({ protocol, port, hostname }) => `${protocol} port ${port}${hostname ? ` for ${hostname}` : ''}`);
  return names.length === 0 ? 'none of its listeners is open' : `it is attached only to ${names.join(', ')}`;
}

/** Follows the order of the router's search. */
function whyBeaten(loser: Path, { router, exchange, winner }: Contest): string {
  const { matchedHost = '', matchedPath } = exchange;
  const won = router
    .candidatesOf(winner!.config.id)
    .find((each) => each.written === matchedPath && pathFits(each, exchange.path))!;
  const hostDecides = !router.isPathFirst || comparePaths(won, loser) === 0;
  if (hostDecides && !loser.hosts.includes(matchedHost)) return `the winner's host ${matchedHost} is more specific`;
  if (won.kind === 'exact' && loser.kind !== 'exact') return `an exact path goes before its ${loser.written}`;
  if (won.key !== loser.key) return `the winner's prefix ${won.written} is longer than its ${loser.written}`;
  if (won.priority !== loser.priority) return `its priority ${loser.priority} is below the winner's ${won.priority}`;
  if (comparePaths(won, loser) < 0) return `the winner's pattern ${won.written} goes before its ${loser.written}`;
  if (won.rank === loser.rank) return `the two tie, and the id ${won.id} sorts first`;
  const name = nameOfSubject(subjectOf('routes', winner!.config));
  return `${name} ranks first: the more specific match wins, then the older resource, then the name and order of rules`;
}
