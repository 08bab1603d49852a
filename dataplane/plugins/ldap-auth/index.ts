import {
  compileAdmission,
  failureReporter,
  hideAuthorization,
  readLogin,
  type Verdict,
} from '../../plugin-kit/auth/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';
import { compilePasswordCheck, escapeNameValue, readAddress } from './directory.ts';
import { schema } from './schema.ts';

export const ldapAuth = definePlugin({
  name: 'ldap-auth',
  priority: 2540,
  description: 'Identifies a consumer by an HTTP Basic login that an LDAP directory accepts.',
  schema,
  credential: {
    schema: field.object(
      'An entry of the directory.',
      { user_dn: field.text("The entry's distinguished name.") },
      { required: ['user_dn'] },
    ),
    key: ({ user_dn }) => user_dn,
  },
  check: (config) => void readAddress(config),
  create(config, context) {
    const { uid, base_dn, hide_credentials, realm } = config;
    const admit = compileAdmission('Basic', { hide_credentials, realm }, context, hideAuthorization);
    const isPasswordOf = compilePasswordCheck(config, context.dial);
    const reportFailure = failureReporter(context, 'the directory could not check a login');
    const verify = async (header: string | undefined): Promise<Verdict> => {
      if (header === undefined) return 'Missing authorization in request';
      const login = readLogin(header);
      if (login === undefined) return 'Invalid authorization in request';
      const dn = `${uid}=${escapeNameValue(login.username)},${base_dn}`;
      // Asked for an unknown user too, so that the time taken does not tell which consumers exist.
      const accepted = login.username !== '' && (await isPasswordOf(dn, login.password).catch(reportFailure));
      return (accepted && context.credential(dn)?.identity) || 'Invalid user authorization';
    };
    return { rewrite: async (exchange) => admit(exchange, await verify(exchange.headers.get('authorization'))) };
  },
});
