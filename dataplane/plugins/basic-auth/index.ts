import {
  compileAdmission,
  consumerAuthFields,
  hideAuthorization,
  readLogin,
  type Verdict,
} from '../../plugin-kit/auth/index.ts';
import { definePlugin, field, sameSecret } from '../../sdk/index.ts';

export const basicAuth = definePlugin({
  name: 'basic-auth',
  priority: 2520,
  description: 'Identifies a consumer by HTTP Basic authentication.',
  schema: field.object('How callers are challenged.', consumerAuthFields('basic')),
  credential: {
    schema: field.object(
      'A login.',
      {
        username: field.text('The user name.', { pattern: '^[^:]+$', expected: 'a name without a colon' }),
        password: field.text('The password.'),
      },
      { required: ['username', 'password'] },
    ),
    secretFields: ['password'],
    key: ({ username }) => username,
  },
  create(config, context) {
    const admit = compileAdmission('Basic', config, context, hideAuthorization);
    const verify = (header: string | undefined): Verdict => {
      if (header === undefined) return 'Missing authorization in request';
      const login = readLogin(header);
      if (login === undefined) return 'Invalid authorization in request';
      const entry = context.credential(login.username);
      // Compared for an unknown user too, so that the time taken does not tell which users exist.
      const matches = sameSecret(login.password, entry?.config.password ?? login.password);
      return entry !== undefined && matches ? entry.identity : 'Invalid user authorization';
    };
    return { rewrite: (exchange) => admit(exchange, verify(exchange.headers.get('authorization'))) };
  },
});
