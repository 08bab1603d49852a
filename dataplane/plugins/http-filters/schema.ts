import { field, type Infer, type InferFields } from '../../sdk/index.ts';

const name = field.string('The name of a header, in any case.');
const value = field.string('Literal text; variables are not expanded.');
const header = field.closedObject('A header.', { name, value }, { required: ['name', 'value'] });
const headerChanges = {
  remove: field.list('Headers to remove, before the others are set and added.', name),
  set: field.list('Headers that replace any of the same name.', header),
  add: field.list('Headers that join any of the same name.', header),
};

export type HeaderChanges = InferFields<typeof headerChanges>;

const destination = {
  hostname: field.string("Replaces the request's host.", { pattern: '^[\\w.-]+$' }),
  path: field.string('Replaces the whole path, or only `prefix`. Percent-encoded.', { pattern: '^/[^?#]*$' }),
  prefix: field.string('The leading segments that `path` replaces. Not encoded.', { pattern: '^/' }),
};

export type Rewrite = InferFields<typeof destination>;

const prefixNeedsPath = { dependencies: { prefix: ['path'] } };

const filter = field.closedObject(
  'One step.',
  {
    request_headers: field.closedObject('Changes the headers of the request.', headerChanges),
    response_headers: field.closedObject('Changes the headers of the response.', headerChanges),
    rewrite: field.closedObject(
      'Changes the host and path that the backend is asked for.',
      destination,
      prefixNeedsPath,
    ),
    mirror: field.closedObject(
      "Sends another upstream a copy of the backend's request, and ignores its answer.",
      {
        upstream_id: field.string('The upstream that gets the copy.', { minLength: 1 }),
        ratio: field.number('The share of requests to copy.', { minimum: 0, maximum: 1, default: 1 }),
      },
      { required: ['upstream_id'] },
    ),
    external_auth: field.closedObject(
      'Asks a service about the request. A 200 admits it, a 3xx or 4xx goes to the client, and all else gives 403.',
      {
        upstream_id: field.string('The upstream of the service.', { minLength: 1 }),
        path_prefix: field.string("Put before the request's path. Percent-encoded.", { pattern: '^/[^?#]*$' }),
        request_headers: field.list(
          'The headers that the service gets, besides Host and Authorization.',
          field.headerName('A name.'),
        ),
        upstream_headers: field.list(
          "The headers of the service's approval that the backend gets; all when absent.",
          field.headerName('A name.'),
        ),
        max_body_size: field.integer('Sends the service the body too; one of more bytes gets 413.', { minimum: 1 }),
        timeout: field.integer('Milliseconds that the service has to answer.', {
          minimum: 1,
          maximum: 600_000,
          default: 10_000,
        }),
      },
      { required: ['upstream_id'] },
    ),
    redirect: field.closedObject(
      'Answers with a redirect that keeps the query.',
      {
        ...destination,
        scheme: field.choice("Replaces the request's scheme.", ['http', 'https']),
        port: field.integer("When absent: the usual port of `scheme` if that is given, else the listener's.", {
          minimum: 1,
          maximum: 65535,
        }),
        status: field.choice('The status of the response.', [301, 302, 303, 307, 308], { default: 302 }),
      },
      prefixNeedsPath,
    ),
  },
  { minProperties: 1, maxProperties: 1 },
);

export type Redirect = NonNullable<Infer<typeof filter>['redirect']>;

export type ExternalAuth = NonNullable<Infer<typeof filter>['external_auth']>;

/** Has exactly one field. */
export type Filter = Infer<typeof filter>;

export const schema = field.object(
  { filters: field.list('The steps, in the order they run.', filter) },
  { required: ['filters'], additionalProperties: false },
);

export type Config = Infer<typeof schema>;
