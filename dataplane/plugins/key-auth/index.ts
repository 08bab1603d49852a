import { compileAdmission, consumerAuthFields, withoutBearer } from '../../plugin-kit/auth/index.ts';
import { definePlugin, deleteQueryArgument, type Exchange, field, getQueryArgument } from '../../sdk/index.ts';

export const keyAuth = definePlugin({
  name: 'key-auth',
  priority: 2500,
  description: 'Identifies a consumer by an API key in a header or in the query.',
  schema: field.object('Where the key is.', {
    header: field.headerName('The header that holds the key.', { default: 'apikey' }),
    fallback_headers: field.list(
      'Further headers that may hold it, such as `Authorization` and `x-api-key`. A `Bearer` before the key is skipped.',
      field.headerName('The name of a header.'),
    ),
    query: field.text('The query argument that holds the key when the header is absent.', { default: 'apikey' }),
    ...consumerAuthFields('key'),
  }),
  credential: {
    schema: field.object('An API key.', { key: field.text('The key.') }, { required: ['key'] }),
    secretFields: ['key'],
    key: ({ key }) => key,
  },
  create(config, context) {
    const { header, query, fallback_headers: fallbacks = [] } = config;
    const find = (key: string): ReturnType<typeof context.credential> =>
      context.credential(key) ?? context.credential(withoutBearer(key));
    const admit = compileAdmission('apikey', config, context, (exchange) => {
      if (exchange.headers.has(header)) exchange.headers.delete(header);
      else deleteQueryArgument(exchange, query);
      for (const name of fallbacks) if (find(exchange.headers.get(name) ?? '')) exchange.headers.delete(name);
    });

    /** A client may send two of them, of which only one is meant for the gateway. */
    function fallbackKey({ headers }: Exchange): string | undefined {
      const keys = fallbacks.flatMap((name) => headers.get(name) ?? []);
      return keys.find(find) ?? keys[0];
    }

    return {
      rewrite(exchange) {
        const key = exchange.headers.get(header) ?? getQueryArgument(exchange, query) ?? fallbackKey(exchange);
        if (key === undefined) return admit(exchange, 'Missing API key in request');
        return admit(exchange, find(key)?.identity ?? 'Invalid API key in request');
      },
    };
  },
});
