import { compileAdmission, consumerAuthFields } from '../../plugin-kit/auth/index.ts';
import { definePlugin, deleteQueryArgument, field, getQueryArgument } from '../../sdk/index.ts';

export const keyAuth = definePlugin({
  name: 'key-auth',
  priority: 2500,
  description: 'Identifies a consumer by an API key in a header or in the query.',
  schema: field.object('Where the key is.', {
    header: field.headerName('The header that holds the key.', { default: 'apikey' }),
    query: field.text('The query argument that holds the key when the header is absent.', { default: 'apikey' }),
    ...consumerAuthFields('key'),
  }),
  credential: {
    schema: field.object('An API key.', { key: field.text('The key.') }, { required: ['key'] }),
    secretFields: ['key'],
    key: ({ key }) => key,
  },
  create(config, context) {
    const { header, query } = config;
    const admit = compileAdmission('apikey', config, context, (exchange) => {
      if (exchange.headers.has(header)) exchange.headers.delete(header);
      else deleteQueryArgument(exchange, query);
    });
    return {
      rewrite(exchange) {
        const key = exchange.headers.get(header) ?? getQueryArgument(exchange, query);
        if (key === undefined) return admit(exchange, 'Missing API key in request');
        return admit(exchange, context.credential(key)?.identity ?? 'Invalid API key in request');
      },
    };
  },
});
