import type { Schema } from '../../sdk/index.ts';

export interface HeaderChanges {
  set?: { name: string; value: string }[];
  add?: { name: string; value: string }[];
  remove?: string[];
}

export interface Rewrite {
  hostname?: string;
  path?: string;
  prefix?: string;
}

export interface Redirect extends Rewrite {
  scheme?: 'http' | 'https';
  port?: number;
  status: number;
}

/** Has exactly one field. */
export interface Filter {
  request_headers?: HeaderChanges;
  response_headers?: HeaderChanges;
  redirect?: Redirect;
  rewrite?: Rewrite;
  mirror?: { upstream_id: string; ratio: number };
}

export interface Config {
  filters: Filter[];
}

function object(description: string, properties: Schema, rest: Schema = {}): Schema {
  return { description, type: 'object', properties, additionalProperties: false, ...rest };
}

function headerChanges(description: string): Schema {
  const name = { description: 'The name of a header, in any case.', type: 'string' };
  const value = { description: 'Literal text; variables are not expanded.', type: 'string' };
  const header = object('A header.', { name, value }, { required: ['name', 'value'] });
  return object(description, {
    remove: { description: 'Headers to remove, before the others are set and added.', type: 'array', items: name },
    set: { description: 'Headers that replace any of the same name.', type: 'array', items: header },
    add: { description: 'Headers that join any of the same name.', type: 'array', items: header },
  });
}

const destination = {
  hostname: { description: "Replaces the request's host.", type: 'string', pattern: '^[\\w.-]+$' },
  path: {
    description: 'Replaces the whole path, or only `prefix`. Percent-encoded.',
    type: 'string',
    pattern: '^/[^?#]*$',
  },
  prefix: { description: 'The leading segments that `path` replaces. Not encoded.', type: 'string', pattern: '^/' },
};
const prefixNeedsPath = { dependencies: { prefix: ['path'] } };

const filter = object(
  'One step.',
  {
    request_headers: headerChanges('Changes the headers of the request.'),
    response_headers: headerChanges('Changes the headers of the response.'),
    rewrite: object('Changes the host and path that the backend is asked for.', destination, prefixNeedsPath),
    mirror: object(
      "Sends another upstream a copy of the backend's request, and ignores its answer.",
      {
        upstream_id: { description: 'The upstream that gets the copy.', type: 'string', minLength: 1 },
        ratio: { description: 'The share of requests to copy.', type: 'number', minimum: 0, maximum: 1, default: 1 },
      },
      { required: ['upstream_id'] },
    ),
    redirect: object(
      'Answers with a redirect that keeps the query.',
      {
        ...destination,
        scheme: { description: "Replaces the request's scheme.", enum: ['http', 'https'] },
        port: {
          description: "When absent: the usual port of `scheme` if that is given, else the listener's.",
          type: 'integer',
          minimum: 1,
          maximum: 65535,
        },
        status: { description: 'The status of the response.', enum: [301, 302, 303, 307, 308], default: 302 },
      },
      prefixNeedsPath,
    ),
  },
  { minProperties: 1, maxProperties: 1 },
);

export const schema: Schema = {
  type: 'object',
  properties: { filters: { description: 'The steps, in the order they run.', type: 'array', items: filter } },
  required: ['filters'],
  additionalProperties: false,
};
