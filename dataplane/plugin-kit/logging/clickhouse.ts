/** For the loggers that write to ClickHouse, over its HTTP interface. */
import { field, type HttpClient, type InferFields } from '../../sdk/index.ts';
import { postBatch } from './logger.ts';

const NAME = '(?:\\w+|`[^`\\\\]+`)';

export const clickHouseFields = {
  user: field.string('The user name.', { default: 'default' }),
  password: field.string('The password.', { default: '' }),
  database: field.string('The database.'),
  logtable: field.string('The table.', { pattern: `^${NAME}(?:\\.${NAME})?$`, expected: 'the name of a table' }),
};

/** Each of `rows` is a JSON object whose members are columns. */
export async function insertRows(
  http: HttpClient,
  urls: readonly string[],
  { user, password, database, logtable }: InferFields<typeof clickHouseFields>,
  rows: readonly string[],
): Promise<void> {
  await postBatch(http, urls, {
    headers: {
      'Content-Type': 'application/json',
      'X-ClickHouse-User': user,
      'X-ClickHouse-Key': password,
      'X-ClickHouse-Database': database,
    },
    body: `INSERT INTO ${logtable} FORMAT JSONEachRow ${rows.join('\n')}`,
  });
}
