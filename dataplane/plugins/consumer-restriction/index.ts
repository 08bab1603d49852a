import { rejectionFields } from '../../plugin-kit/access/index.ts';
import { definePlugin, field, jsonReply } from '../../sdk/index.ts';

const methodRule = field.object('The methods of one consumer.', {
  user: field.text("The consumer's name."),
  methods: field.list('The only methods that it may use.', field.method('A method.'), { minItems: 1 }),
});

export const consumerRestriction = definePlugin({
  name: 'consumer-restriction',
  priority: 2400,
  description: 'Admits or rejects by consumer, consumer group, service or route.',
  schema: field.object(
    'The lists. `blacklist` is read first, then `whitelist`, then `allowed_by_methods`.',
    {
      type: field.choice('What the lists name.', ['consumer_name', 'service_id', 'route_id', 'consumer_group_id'], {
        default: 'consumer_name',
      }),
      blacklist: field.texts('Those that are rejected.', { minItems: 1 }),
      whitelist: field.texts('The only ones that are admitted, with any method.', { minItems: 1 }),
      allowed_by_methods: field.list('Limits consumers to some methods. Others are not limited.', methodRule),
      ...rejectionFields,
    },
    field.atLeastOne('blacklist', 'whitelist', 'allowed_by_methods'),
  ),
  create(config, context) {
    const { type } = config;
    const subjectOf = context.variable(type);
    const blacklist = new Set(config.blacklist);
    const whitelist = config.whitelist && new Set(config.whitelist);
    // Reversed, so that the first rule for a consumer is the one kept.
    const methodsByUser = new Map(
      config.allowed_by_methods?.map(({ user, methods = [] }) => [user, methods] as const).reverse(),
    );
    const unknown = jsonReply(401, { message: `The request is rejected, please check the ${type} for this request` });
    const rejection = jsonReply(config.rejected_code, { message: config.rejected_msg ?? `The ${type} is forbidden.` });
    return {
      access(exchange) {
        const subject = subjectOf(exchange)?.toString();
        if (subject === undefined) return unknown;
        if (blacklist.has(subject)) return rejection;
        if (whitelist !== undefined) return whitelist.has(subject) ? undefined : rejection;
        const methods = methodsByUser.get(exchange.identity?.consumer.username);
        return methods === undefined || methods.includes(exchange.method) ? undefined : rejection;
      },
    };
  },
});
