import { nameOfResource, problemToJson, type ProblemJson } from '../status/summary.ts';
import { refOf } from '../resource.ts';
import { type Definition, locate, type ObjectDefinition } from '../sources/files/content.ts';
import type { Diagnostic, Location } from '../sources/files/diagnostic.ts';
import type { Problem } from '../translate/contract.ts';

/** A problem as `sluice check` shows it, with where it is written. */
export interface Finding extends Location, ProblemJson {
  /** Such as `HTTPRoute shop/cart`. Absent when the message is about the file, or names the object itself. */
  resource?: string;
  remedy?: string;
}

/** By code. Where there is none, the message itself says what is expected. */
const REMEDIES: Partial<Record<string, string>> = {
  BackendNotFound: "Name a Service and one of its ports, or add the Service's file with another -f.",
  Conflicted: 'Remove one of the two, or give them different targets.',
  HostnameConflict: 'Give each listener on the port, or each namespace, a hostname of its own.',
  IncompatibleFilters: 'Keep one of the two filters in this rule.',
  InvalidCertificateRef: 'Name a kubernetes.io/tls Secret, and add its file with another -f.',
  NoMatchingListenerHostname: "Use a hostname that the listener's own covers.",
  NoMatchingParent: "Correct the parentRef, or add the Gateway's file with another -f.",
  NotAllowedByListeners: "Admit the route's namespace and kind in the listener's allowedRoutes.",
  NotFound: 'Correct the id, or add the file that defines it with another -f.',
  PluginConfigNotFound: 'Correct the name, or add its file with another -f.',
  ProtocolConflict: 'Move one of the listeners to another port.',
  RefNotPermitted: "Add a ReferenceGrant in the target's namespace.",
  ServiceNotInFiles: 'Correct the name, or make sure that the Service exists where this is applied.',
  Shadowed: 'Remove it, or make its match differ from the other.',
  TargetNotFound: 'Correct the name of the target, or add its file with another -f.',
  Unclaimed: 'If Sluice is to serve it, name a class or Gateway of its own; see also --controller-name.',
  UnknownField: 'Correct its spelling or indentation, or remove it.',
};

export function findingAt(place: Definition | ObjectDefinition, problem: Problem): Finding {
  const resource = 'resource' in place ? nameOfResource(refOf(place.resource)) : place.label;
  return { ...locate(place, problem.path), resource, ...problemToJson(problem), remedy: REMEDIES[problem.code] };
}

export function findingOf({ file, line, ...problem }: Diagnostic): Finding {
  return { file, line, ...problemToJson(problem) };
}
