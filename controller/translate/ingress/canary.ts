/** A canary Ingress has no routes of its own: it takes a share of the requests of the Ingress that has the same path. */
import type { Expression, Route } from '../../../dataplane/index.ts';
import { keyOf, refOf } from '../../resource.ts';
import { errorsIn, faultOf, warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { whyNotGranted } from '../core/cross-namespace.ts';
import { Output } from '../engine/index.ts';
import type { Canary } from './annotations/family.ts';
import { annotationProblem, UNSUPPORTED_ANNOTATION } from './annotations/reader.ts';
import { FAMILIES } from './annotations/table.ts';
import { type Target, useBackend } from './backends.ts';
import type { IngressContext } from './context.ts';
import { type Twin, twinsOf } from './neighbours.ts';
import { INGRESS, INGRESS_GROUP, type IngressPath } from './spec.ts';
import { locationOf } from './variables.ts';

/** These fail a main Ingress closed, but say nothing of who may call a canary. */
const MAIN_SUFFICES = /use-regex|rewrite|backend-protocol/;

/** One of the routes that a path becomes. They are tried in order. */
export interface Branch {
  /** Absent for the last, which takes what is left. */
  name?: string;
  condition?: Expression;
  /** The upstream id of the path's canary, to ingress-nginx's name for it. */
  canaries?: Record<string, string>;
  destination: Pick<Route, 'upstream_id' | 'backends' | 'fault'>;
}

/** Of the Ingresses with one path, the oldest that is no canary, and the oldest canary that may join it. */
function pairOf(context: IngressContext, path: IngressPath): { main?: Twin; canary?: Twin } {
  const twins = twinsOf(context, path);
  const main = twins.find(({ settings }) => !settings.canary);
  if (main === undefined) return {};
  const to = { group: INGRESS_GROUP, kind: INGRESS, namespace: '', ...main.ingress.metadata };
  const mayJoin = ({ ingress: { metadata } }: Twin): boolean =>
    !whyNotGranted(context.scope, { group: INGRESS_GROUP, kind: INGRESS, namespace: metadata.namespace ?? '' }, to);
  return { main, canary: twins.find((twin) => twin.settings.canary && mayJoin(twin)) };
}

/** The main Ingress's annotations hold for both, so those in which the canary differs come to nothing. */
function ignoredAnnotations(main: Twin, canary: Twin): Problem[] {
  const cause = `differs on a canary from its main ${INGRESS} ${nameOf(main)}`;
  const [ours = {}, theirs = {}] = [canary, main].map(({ ingress }) => ingress.metadata.annotations);
  return FAMILIES.flatMap(({ prefix, names, guards = false }) =>
    names
      .filter((name) => !name.startsWith('canary') && name !== 'svc-namespace')
      .map((name) => prefix + name)
      .filter((key) => key in ours && ours[key] !== theirs[key])
      .map((key) => annotationProblem(UNSUPPORTED_ANNOTATION, key, cause, guards && !MAIN_SUFFICES.test(key))),
  );
}

function nameOf({ ingress: { metadata } }: Twin): string {
  return `${metadata.namespace}/${metadata.name}`;
}

/** The canary's backend, reached with the main Ingress's settings. What it yields goes to `context.output`. */
function canaryTarget(context: IngressContext, main: Twin, canary: Twin): Target {
  const { ingress, settings, path } = canary;
  const ignored = ignoredAnnotations(main, canary);
  context.output.report(...ignored);
  const own = { ...context, ingress, settings: { ...main.settings, serviceNamespace: settings.serviceNamespace } };
  const { target } = useBackend(own, path.backend, `${path.field}.backend`);
  const errors = errorsIn([...settings.problems, ...ignored]);
  return errors.length > 0 ? { fault: faultOf(errors) } : target;
}

/** For a path of a canary Ingress: keeps its upstream in the config, and reports what stands in its way. */
export function joinMain(context: IngressContext, path: IngressPath): void {
  const { main, canary } = pairOf(context, path);
  const ignore = (cause: string): void =>
    context.output.report(warningAt('Ignored', path.field, `has no effect: ${cause}`));
  if (main === undefined) return ignore('a canary needs another Ingress with the same host, path and pathType');
  if (canary === undefined) return ignore(`no ReferenceGrant lets it join ${INGRESS} ${nameOf(main)}`);
  if (isSame(context, canary)) canaryTarget(context, main, canary);
  else ignore(`${INGRESS} ${nameOf(canary)} is the canary of this path`);
}

function isSame({ ingress }: IngressContext, twin: Twin): boolean {
  return keyOf(refOf(ingress)) === keyOf(refOf(twin.ingress));
}

/** Where the requests of a path go: by header, then by cookie, then by weight. */
export function branchesOf(context: IngressContext, path: IngressPath, stable: Target): Branch[] {
  const { main, canary } = pairOf(context, path);
  if (main === undefined || canary === undefined || !isSame(context, main)) return [{ destination: stable }];
  // The canary reports its own problems, and demands its own upstream.
  const trial = canaryTarget({ ...context, output: new Output() }, main, canary);
  const { header, cookie, weight, total } = canary.settings.canary as Canary;
  const byWord = (name: string, variable: string): Branch[] => [
    { name: `${name}-always`, condition: [variable, '==', 'always'], destination: trial },
    { name: `${name}-never`, condition: [variable, '==', 'never'], destination: stable },
  ];

  const branches: Branch[] = [];
  if (header !== undefined) {
    const variable = `http_${header.name.toLowerCase().replaceAll('-', '_')}`;
    const test = header.value ? ['==', header.value] : header.pattern && ['~~', header.pattern];
    if (test) branches.push({ name: 'header', condition: [variable, ...test], destination: trial });
    else branches.push(...byWord('header', variable));
  }
  if (cookie !== undefined) branches.push(...byWord('cookie', `cookie_${cookie}`));
  const backends = [
    { weight: total - weight, ...stable },
    // Its fault may be a guard that cannot be honoured, so no plugin of the main Ingress may answer in its place.
    { weight, ...trial, ...(trial.fault && { plugins: {} }) },
  ];
  const { proxy_upstream_name: label } = locationOf(canary.ingress.metadata, canary.path.backend);
  const id = trial.upstream_id;
  const canaries = id === undefined || id === stable.upstream_id ? undefined : { [id]: label };
  return [...branches, { destination: weight === 0 ? stable : { backends } }].map((branch) => ({
    ...branch,
    canaries,
  }));
}
