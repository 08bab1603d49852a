import { compileIpMatcher, ConfigError, definePlugin, field, jsonReply, withinField } from 'sluice-gateway/plugin';

export const maintenance = definePlugin({
  name: 'maintenance',
  // Above authentication, so that nobody is asked to log in to a service that is closed.
  priority: 5000,
  description: 'Turns requests away until a given time.',
  schema: field.closedObject(
    'When the service is closed, and for whom.',
    {
      until: field.text('When it opens again, such as 2030-01-01T06:00:00Z.'),
      allow: field.texts('Addresses and CIDR blocks that pass all the same.', { default: [] }),
      message: field.text('What the others are told. It may hold variables.', { default: '$host is closed for now' }),
    },
    { required: ['until'] },
  ),

  // Runs before the config is accepted, so a mistake shows in the resource's status.
  check({ until, allow, message }, context) {
    if (Number.isNaN(Date.parse(until))) throw new ConfigError('must be a date and time', 'until');
    withinField('allow', () => compileIpMatcher(allow));
    withinField('message', () => context.template(message));
  },

  // Runs once per config; only the handlers run per request.
  create(config, context) {
    const opensAt = Date.parse(config.until);
    const isAllowed = compileIpMatcher(config.allow);
    const message = context.template(config.message);
    return {
      rewrite(exchange) {
        const seconds = Math.ceil((opensAt - exchange.startedAt) / 1000);
        if (seconds <= 0 || isAllowed(exchange.clientAddress)) return;
        return jsonReply(503, { message: message(exchange) }, { 'Retry-After': String(seconds) });
      },
    };
  },
});
