import { field } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import { resolveBackend, SERVICE_REF } from '../route/backends.ts';
import { addStep, defineFilter } from './filter-context.ts';

const isMirror = field.closedObject(
  {
    backendRef: field.closedObject(SERVICE_REF, { required: ['name'] }),
    percent: field.integer({ minimum: 0, maximum: 100 }),
    fraction: field.closedObject(
      { numerator: field.count(), denominator: field.count({ minimum: 1 }) },
      { required: ['numerator'] },
    ),
  },
  { required: ['backendRef'] },
);

export const mirrorFilter = defineFilter('requestMirror', isMirror, (spec, field, context) => {
  const { backendRef, percent, fraction } = spec;
  const refuse = (message: string): void =>
    void context.invalid.push(errorAt('UnsupportedValue', `${field}.fraction`, message));
  if (fraction !== undefined && percent !== undefined) return refuse('cannot be set together with percent');
  const ratio = (fraction?.numerator ?? percent ?? 100) / (fraction?.denominator ?? 100);
  if (ratio > 1) return refuse('must not be more than 1');

  const mirror = resolveBackend(context.scope, context.route, backendRef, `${field}.backendRef`, context.traffic);
  context.services.push(mirror);
  if (mirror.problem === undefined) addStep({ mirror: { upstream_id: mirror.upstreamId, ratio } }, field, context);
});
