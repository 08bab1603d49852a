import { consumerAuthFields } from '../../plugin-kit/auth/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

const { hide_credentials, realm } = consumerAuthFields('ldap');

export const schema = field.object(
  'The directory, and where its users are.',
  {
    ldap_uri: field.text(
      'The directory, as `host`, `host:port` or an `ldap://` or `ldaps://` URL. The port is 389 by default, and 636 with TLS.',
    ),
    base_dn: field.text('The entry that the users are directly under.'),
    uid: field.text('The attribute that names a user within `base_dn`.', {
      default: 'cn',
      pattern: '^(?:[A-Za-z][A-Za-z0-9-]*|[0-9][0-9.]*)$',
      expected: 'the name of an attribute',
    }),
    use_tls: field.boolean('Connects with TLS (LDAPS), as `ldaps://` does.', { default: false }),
    tls_verify: field.boolean("Verifies the directory's certificate.", { default: false }),
    timeout: field.integer('Milliseconds to connect and bind.', { minimum: 1, maximum: 60_000, default: 10_000 }),
    hide_credentials,
    realm,
  },
  { required: ['ldap_uri', 'base_dn'] },
);

export type Config = Infer<typeof schema>;
