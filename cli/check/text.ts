import type { CheckResult } from '../../controller/check/check.ts';
import type { Finding } from '../../controller/check/finding.ts';
import { formatLocation } from '../../controller/sources/files/diagnostic.ts';
import { headingOf } from '../../controller/status/summary.ts';
import { describeMigration } from './migration.ts';

/** Conditions first, so that the problems are what is left on the screen. */
export function describeResult({
  resources,
  objects,
  problems,
  errors,
  warnings,
  ingressNginx,
}: CheckResult): string[] {
  const checked = [count(resources.length, 'resource'), ...(objects > 0 ? [count(objects, 'APISIX object')] : [])];
  const sections = [
    resources.flatMap((resource) => resource.status.map((group) => headingOf(resource, group))),
    problems.flatMap(describeFinding),
    [`Checked ${checked.join(' and ')}: ${count(errors, 'error')}, ${count(warnings, 'warning')}.`],
    ingressNginx ? describeMigration(ingressNginx) : [],
  ];
  return sections.filter(({ length }) => length > 0).flatMap((lines, index) => (index === 0 ? lines : ['', ...lines]));
}

function describeFinding(finding: Finding): string[] {
  const { severity, resource, field, message, remedy } = finding;
  const line = [formatLocation(finding), severity, resource, field, message].filter(Boolean).join(': ');
  return remedy === undefined ? [line] : [line, `  ${remedy}`];
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
