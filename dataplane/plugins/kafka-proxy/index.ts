import { KAFKA_SASL } from '../../plugin-kit/kafka/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const kafkaProxy = definePlugin({
  name: 'kafka-proxy',
  priority: 508,
  description: 'Gives an upstream with `scheme: kafka` the credentials for its brokers.',
  schema: field.object('How the gateway logs in.', {
    sasl: field.object(
      'SASL credentials.',
      {
        username: field.string('The user name.'),
        password: field.string('The password.'),
        mechanism: field.choice('The mechanism.', ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'], { default: 'PLAIN' }),
      },
      { required: ['username', 'password'] },
    ),
  }),
  secretFields: ['sasl.password'],
  create({ sasl }) {
    if (sasl === undefined) return {};
    const { mechanism, username, password } = sasl;
    return { access: (exchange) => exchange.set(KAFKA_SASL, { mechanism, username, password }) };
  },
});
