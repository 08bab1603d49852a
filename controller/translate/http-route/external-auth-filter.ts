import { field } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import { resolveBackend, SERVICE_REF } from '../route/backends.ts';
import { addStep, defineFilter } from './filter-context.ts';
import { isToken } from './matches.ts';

const isExternalAuth = field.closedObject(
  {
    protocol: field.choice(['HTTP', 'GRPC']),
    backendRef: field.closedObject(SERVICE_REF, { required: ['name'] }),
    http: field.closedObject({
      path: field.matching(/^(?:[-\w/.~!$&'()*+,;=:@]|%[0-9a-fA-F]{2})*$/, 'a percent-encoded path without a query'),
      allowedHeaders: field.list(isToken),
      allowedResponseHeaders: field.list(isToken),
    }),
    grpc: field.anyObject(),
    forwardBody: field.closedObject({ maxSize: field.count() }),
  },
  { required: ['protocol', 'backendRef'] },
);

export const externalAuthFilter = defineFilter('externalAuth', isExternalAuth, (spec, field, context) => {
  const refuse = (child: string, message: string): void =>
    void context.invalid.push(errorAt('UnsupportedValue', `${field}.${child}`, message));
  if (spec.protocol !== 'HTTP') return refuse('protocol', `${spec.protocol} is not supported; use HTTP`);
  if (spec.grpc !== undefined) return refuse('grpc', 'applies only to the protocol GRPC');

  const service = resolveBackend(context.scope, context.route, spec.backendRef, `${field}.backendRef`, 'http');
  context.services.push(service);
  // Unlike a mirror, a guard that leads nowhere fails its rule.
  if (service.problem) return void context.unresolved.push(service.problem);

  const { path = '', allowedHeaders = [], allowedResponseHeaders = [] } = spec.http ?? {};
  const prefix = path.replace(/^\/*/, '/').replace(/\/+$/, '');
  const step = {
    upstream_id: service.upstreamId,
    ...(prefix !== '' && { path_prefix: prefix }),
    ...(allowedHeaders.length > 0 && { request_headers: allowedHeaders }),
    ...(allowedResponseHeaders.length > 0 && { upstream_headers: allowedResponseHeaders }),
    ...(spec.forwardBody?.maxSize && { max_body_size: spec.forwardBody.maxSize }),
  };
  addStep({ external_auth: step }, field, context);
});
