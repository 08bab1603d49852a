import { isIP } from 'node:net';
import { ConfigError } from '../../model/error.ts';
import type { ExplainRequest } from '../../model/explanation.ts';
import type { Schema } from '../../model/schema.ts';
import { readWithSchema } from '../../model/schema-reader.ts';
import { headerKey } from '../../wire/message/headers.ts';

const SCHEMA: Schema = {
  type: 'object',
  properties: {
    url: { type: 'string', maxLength: 32_768 },
    method: { type: 'string', minLength: 1, maxLength: 64 },
    headers: {
      type: 'object',
      maxProperties: 256,
      additionalProperties: { type: ['string', 'array'], items: { type: 'string' } },
    },
    body: { type: 'string' },
    clientAddress: { type: 'string' },
  },
  required: ['url'],
  additionalProperties: false,
};

/** Throws a ConfigError for what is not a request at all. One that a gateway would answer with 400 passes. */
export function readExplainRequest(input: unknown): ExplainRequest {
  const request = readWithSchema<ExplainRequest>(SCHEMA, input);
  if (!/^https?:\/\//i.test(request.url) || !URL.canParse(request.url)) {
    throw new ConfigError('must be an http or https URL, such as http://shop.example/cart', 'url');
  }
  const badName = Object.keys(request.headers ?? {}).find((name) => headerKey(name) === undefined);
  if (badName !== undefined) throw new ConfigError(`${JSON.stringify(badName)} is not a header name`, 'headers');
  if (request.clientAddress !== undefined && isIP(request.clientAddress) === 0) {
    throw new ConfigError('must be an IP address', 'clientAddress');
  }
  return request;
}

/** The port that a client of this URL connects to. */
export function portOfUrl({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}
