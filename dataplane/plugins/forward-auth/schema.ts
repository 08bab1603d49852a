import { serviceFields } from '../../plugin-kit/auth/index.ts';
import { type DefaultedSchema, field, type Infer } from '../../sdk/index.ts';

function headerNames(description: string): DefaultedSchema<string[]> {
  return field.list(description, field.headerName('The name of a header.'), { default: [] });
}

export const schema = field.object(
  'The authorisation service, and the headers that pass to and from it.',
  {
    uri: field.httpUrl('The URL of the service.'),
    request_method: field.choice("With POST, the service gets the request's body too.", ['GET', 'POST'], {
      default: 'GET',
    }),
    request_headers: headerNames("The client's headers that the service gets."),
    extra_headers: field.headers('More headers for the service. Values may hold variables.'),
    upstream_headers: headerNames("The headers of the service's approval that the backend gets."),
    client_headers: headerNames("The headers of the service's refusal that the client gets."),
    allow_degradation: field.boolean('Admits requests when the service cannot be reached.', { default: false }),
    status_on_error: field.status('The status when the service cannot be reached.', { default: 403 }),
    max_req_body_size: field.integer('The largest body that is sent with POST, in bytes; 413 past it.', {
      minimum: 1,
      default: 67_108_864,
    }),
    ...serviceFields,
  },
  { required: ['uri'] },
);

export type Config = Infer<typeof schema>;
