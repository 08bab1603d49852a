import { checkUrl } from '../../plugin-kit/auth/index.ts';
import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  clickHouseFields,
  compileEntrySettings,
  compileFormats,
  entryFields,
  insertRows,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const clickhouseLogger = definePlugin({
  name: 'clickhouse-logger',
  priority: 398,
  description: 'Inserts a row for each request into a ClickHouse table, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      endpoint_addrs: field.list('Each batch goes to one of these, at random.', field.httpUrl(), { minItems: 1 }),
      endpoint_addr: field.httpUrl('The older way to name one server.'),
      ...clickHouseFields,
      ssl_verify: field.boolean("Checks the server's certificate.", { default: true }),
      timeout: field.integer('Seconds for one batch.', { minimum: 1, default: 3 }),
      ...entryFields,
      ...batchFields('clickhouse logger'),
    },
    { required: ['database', 'logtable'], ...field.exactlyOne('endpoint_addrs', 'endpoint_addr') },
  ),
  metadataSchema: batchMetadataSchema,
  secretFields: ['password'],
  check(config, context) {
    checkUrl('endpoint_addr', config.endpoint_addr);
    config.endpoint_addrs?.forEach((url, index) => checkUrl(`endpoint_addrs[${index}]`, url));
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const http = context.http({ timeout: config.timeout * 1000, ssl_verify: config.ssl_verify });
    const urls = config.endpoint_addrs ?? [config.endpoint_addr!];
    return batchLogger(config, context, { send: (rows) => insertRows(http, urls, config, rows) });
  },
});
