/** What Sluice adds to APISIX's objects for TLS, HTTP/2 and streams. */
import * as field from '../field.ts';
import type { KindShape } from './apisix.ts';
import { fault, type Fields, hostPattern } from './shared-fields.ts';
import { upstreamFields } from './upstream.ts';

const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];

export const listenerTls = field.closedObject('How an HTTPS or TLS listener treats TLS.', {
  mode: field.choice('Whether a TLS listener decrypts.', ['terminate', 'passthrough']),
  client: field.closedObject(
    'Asks clients for a certificate.',
    {
      ca: field.text('The authorities to trust, in PEM.'),
      insecure_fallback: field.boolean('Also serves clients that show no valid certificate.'),
    },
    { required: ['ca'] },
  ),
  protocols: field.list('The versions to accept.', field.choice('A version.', TLS_VERSIONS)),
  ciphers: field.text("The ciphers to accept, in OpenSSL's format."),
});

export const listenerRealIp = field.closedObject(
  'Which proxies stand in front of the listener, and how they name the client.',
  {
    from: field.texts('The trusted proxies, as addresses or CIDR blocks.'),
    header: field.headerName('The header that names the client, such as X-Forwarded-For or Forwarded.'),
    proxy_protocol: field.boolean('Whether they start each connection with a PROXY header.'),
    forwarded_headers: field.boolean('Whether their X-Forwarded-Proto, -Host and -Port are believed.'),
  },
  { required: ['from'] },
);

export const sslAdditions: KindShape = {
  fields: {
    cert: field.string('A certificate chain, in PEM.'),
    key: field.string('A private key, in PEM.'),
    listeners: field.texts('The listeners that show it; all when absent.'),
    fault,
  },
  rules: {
    required: ['cert', 'key'],
    ...field.notTogether('sni', 'snis'),
    if: { properties: { type: { const: 'client' } }, required: ['type'] },
    else: field.atLeastOne('sni', 'snis', 'listeners'),
  },
};

const subjectAltName = field.closedObject(
  'A name that the certificate may bear.',
  { type: field.choice('Its kind.', ['dns', 'uri']), value: field.text('The name.') },
  { required: ['type', 'value'] },
);

const { tls } = upstreamFields;

export const upstreamAdditions: Fields = {
  outlier_detection: field.boolean('Whether nodes that fail their requests are avoided; `checks` take its place.'),
  tls: {
    ...tls,
    properties: {
      ...(tls!.properties as Fields),
      ca: field.text("The authorities to verify against, in PEM, in place of the system's."),
      server_name: hostPattern('The name to ask for and to verify, in place of the Host.'),
      subject_alt_names: field.list('The certificate must bear one of these.', subjectAltName, { minItems: 1 }),
      depth: field.integer('The most intermediate authorities that a verified chain may have.', { minimum: 0 }),
      protocols: field.list('The versions to offer.', field.choice('A version.', TLS_VERSIONS)),
      ciphers: field.text("The ciphers to offer, in OpenSSL's format."),
    },
  },
};
