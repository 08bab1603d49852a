/** How a rule's requests reach a backend: deadlines, retries and session persistence. */
import { createHash } from 'node:crypto';
import { field, type Infer, type InferFields, type Route } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { isDuration, secondsOf } from '../core/duration.ts';
import type { Checked } from '../shape.ts';
import { isToken } from './matches.ts';

export type Delivery = Pick<Route, 'deadline' | 'retry' | 'session_persistence'>;

const lifetimeType = field.choice(['Session', 'Permanent']);

/** The schemas of `DeliverySpec`, by field. */
export const DELIVERY = {
  timeouts: field.closedObject({ request: isDuration, backendRequest: isDuration }),
  retry: field.closedObject({
    codes: field.list(field.integer({ minimum: 400, maximum: 599 })),
    attempts: field.count(),
    backoff: isDuration,
  }),
  sessionPersistence: field.closedObject({
    type: field.choice(['Cookie', 'Header']),
    absoluteTimeout: isDuration,
    idleTimeout: isDuration,
    cookie: field.closedObject({
      name: isToken,
      path: field.matching(/^\/[!-:<-~]*$/, 'a path that starts with / and has no space or semicolon'),
      lifetimeType,
    }),
    header: field.closedObject({ name: isToken }),
    // Before Gateway API 1.7, these stood for the two above.
    sessionName: isToken,
    cookieConfig: field.closedObject({ lifetimeType }),
  }),
};

export type DeliverySpec = InferFields<typeof DELIVERY>;

type SessionSpec = Infer<typeof DELIVERY.sessionPersistence>;

export function translateDelivery(route: Resource, spec: DeliverySpec, field: string): Checked<Delivery> {
  const { timeouts: { request, backendRequest } = {}, retry, sessionPersistence } = spec;
  const delivery: Delivery = {};
  const problems: Problem[] = [];
  const refuse = (child: string, message: string): void =>
    void problems.push(errorAt('UnsupportedValue', `${field}.${child}`, message));

  if (request || backendRequest) {
    const deadline = (delivery.deadline = {
      ...(request && { request: secondsOf(request) }),
      ...(backendRequest && { attempt: secondsOf(backendRequest) }),
    });
    if (deadline.request && (deadline.attempt ?? 0) > deadline.request) {
      refuse('timeouts.backendRequest', 'cannot be longer than request');
    }
  }
  if (retry !== undefined) {
    const { attempts = 1, codes, backoff } = retry;
    delivery.retry = { attempts, ...(codes && { codes }), ...(backoff && { backoff: secondsOf(backoff) }) };
  }
  if (sessionPersistence !== undefined) {
    const session = (delivery.session_persistence = sessionOf(route, sessionPersistence, field));
    const { cookie, header, sessionName, cookieConfig } = sessionPersistence;
    if ((cookie ?? header) && (sessionName ?? cookieConfig)) {
      refuse(
        `sessionPersistence.${sessionName ? 'sessionName' : 'cookieConfig'}`,
        'cannot be set together with cookie or header',
      );
    } else if (session.type === 'header' && (cookie ?? cookieConfig)) {
      refuse(`sessionPersistence.${cookie ? 'cookie' : 'cookieConfig'}`, 'applies only to the type Cookie');
    } else if (session.type === 'cookie' && header) {
      refuse('sessionPersistence.header', 'applies only to the type Header');
    } else if (session.cookie?.permanent && session.absolute_timeout === undefined) {
      refuse('sessionPersistence.absoluteTimeout', 'is required for a Permanent cookie');
    }
  }
  return problems.length > 0 ? { problems } : { value: delivery };
}

function sessionOf(
  { kind, metadata }: Resource,
  spec: SessionSpec,
  field: string,
): NonNullable<Route['session_persistence']> {
  const digest = (text: string): string => createHash('sha256').update(text).digest('hex');
  const rule = `${kind}/${metadata.namespace}/${metadata.name}/${field}`;
  const [absolute, idle] = [spec.absoluteTimeout, spec.idleTimeout].map((text) => secondsOf(text ?? '0'));
  const { path = '/' } = spec.cookie ?? {};
  const cookie = {
    ...((spec.cookie ?? spec.cookieConfig)?.lifetimeType === 'Permanent' && { permanent: true }),
    ...(path !== '/' && { path }),
  };
  return {
    type: spec.type === 'Header' ? 'header' : 'cookie',
    // Rules must not share a session, so each has a name of its own.
    name: spec.cookie?.name ?? spec.header?.name ?? spec.sessionName ?? `sluice-${digest(rule).slice(0, 12)}`,
    secret: digest(`${metadata.uid ?? ''} key of ${rule}`),
    ...(absolute && { absolute_timeout: absolute }),
    ...(idle && { idle_timeout: idle }),
    ...(Object.keys(cookie).length > 0 && { cookie }),
  };
}
