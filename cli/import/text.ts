import { isLeftBehind, type Outcome, RESULTS } from '../../controller/import/outcome.ts';

/** What needs the user's attention comes last, so that it is what is left on the screen. */
export function describeOutcomes(outcomes: Outcome[], dryRun: boolean): string[] {
  const isNotable = (outcome: Outcome): boolean =>
    outcome.notes.length > 0 || outcome.result === 'updated' || (dryRun && outcome.result === 'created');
  const lines = outcomes
    .filter(isNotable)
    .sort((a, b) => Number(isLeftBehind(a)) - Number(isLeftBehind(b)))
    .flatMap(({ kind, id, result, notes }) => [`${result}: ${kind}/${id}`, ...notes.map((note) => `  ${note}`)]);
  const counts = RESULTS.flatMap((result) => {
    const { length } = outcomes.filter((outcome) => outcome.result === result);
    return length === 0 ? [] : [`${length} ${result}`];
  });
  const summary = counts.length === 0 ? 'There are no objects to copy.' : `Objects: ${counts.join(', ')}.`;
  return [
    ...lines,
    ...(lines.length > 0 ? [''] : []),
    dryRun ? `${summary} This was a dry run; nothing was written.` : summary,
  ];
}
