import { field, type Infer, type Route } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import { requestRouteKind } from '../http-route/http-route.ts';
import { completeMatch, headerTests, isValueMatchList, type Match } from '../http-route/matches.ts';
import { defineShape, type Checked } from '../shape.ts';

const matchSpec = field.closedObject({
  method: field.closedObject({
    type: field.choice(['Exact', 'RegularExpression']),
    service: field.string(),
    method: field.string(),
  }),
  headers: isValueMatchList,
});

type MethodMatch = NonNullable<Infer<typeof matchSpec>['method']>;

const checkMatch = defineShape(matchSpec, 'UnsupportedValue');

const ANY_NAME = '[^/]+';

/** A call's path is `/service/method`. */
function pathOf({ type, service, method }: MethodMatch): NonNullable<Route['paths']>[number] {
  if (!service && !method) return { type: 'prefix', value: '/' };
  if (type === 'RegularExpression' || !service) {
    return { type: 'regex', value: `^/(?:${service || ANY_NAME})/(?:${method || ANY_NAME})$` };
  }
  return method ? { type: 'exact', value: `/${service}/${method}` } : { type: 'prefix', value: `/${service}` };
}

function translateMatch(spec: unknown, field: string): Checked<Match> {
  const { value, problems } = checkMatch(spec, field);
  if (problems) return { problems };
  const { type, service = '', method = '' } = value.method ?? {};
  if (type !== 'RegularExpression' && !(/^[\w.]*$/.test(service) && /^\w*$/.test(method))) {
    const message = 'an Exact service and method hold only letters, digits and "_", and a service also "."';
    return { problems: [errorAt('UnsupportedValue', `${field}.method`, message)] };
  }
  const path = pathOf({ type, service, method });
  const vars = headerTests(value.headers);
  const counts = [service.length, method.length, vars.length];
  return completeMatch({ paths: [path], ...(vars.length > 0 && { vars }) }, counts, field);
}

export const grpcRouteKind = requestRouteKind('GRPCRoute', 'grpc', translateMatch);
