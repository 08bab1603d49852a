import { errorAt } from '../conditions.ts';
import { type BackendRef, resolveBackend, SERVICE_REF } from '../route/backends.ts';
import { is } from '../shape.ts';
import { addStep, defineFilter } from './filter-context.ts';

interface MirrorSpec {
  backendRef: BackendRef;
  percent?: number;
  fraction?: { numerator: number; denominator?: number };
}

const isMirror = is.object(
  {
    backendRef: is.object(SERVICE_REF, 'name'),
    percent: is.integer(0, 100),
    fraction: is.object({ numerator: is.integer(0), denominator: is.integer(1) }, 'numerator'),
  },
  'backendRef',
);

export const mirrorFilter = defineFilter<MirrorSpec>('requestMirror', isMirror, (spec, field, context) => {
  const { backendRef, percent, fraction } = spec;
  const refuse = (message: string): void =>
    void context.invalid.push(errorAt('UnsupportedValue', `${field}.fraction`, message));
  if (fraction !== undefined && percent !== undefined) return refuse('cannot be set together with percent');
  const ratio = (fraction?.numerator ?? percent ?? 100) / (fraction?.denominator ?? 100);
  if (ratio > 1) return refuse('must not be more than 1');

  const mirror = resolveBackend(context.scope, context.route, backendRef, `${field}.backendRef`, context.traffic);
  context.mirrors.push(mirror);
  if (mirror.problem === undefined) addStep({ mirror: { upstream_id: mirror.upstreamId, ratio } }, field, context);
});
