import { APISIX_PREFIX, type Family } from '../family.ts';
import { integer, listOf, matching, strictBoolean, tokens } from '../values.ts';

const PARTS = ['status-code', 'body', 'body-base64', 'add-header', 'set-header', 'remove-header'];
const headerLines = listOf(matching(/^[^:\s]+ *:/, 'a header, as Name:value'));

export const responseRewrite: Family = {
  prefix: APISIX_PREFIX,
  names: ['enable-response-rewrite', ...PARTS.map((part) => `response-rewrite-${part}`)],
  apply(reader) {
    if (!reader.read('enable-response-rewrite', strictBoolean)) return;
    const add = reader.read('response-rewrite-add-header', headerLines);
    const set = reader.read('response-rewrite-set-header', headerLines)?.map(splitHeader);
    const remove = reader.read('response-rewrite-remove-header', tokens);
    reader.plugin('enable-response-rewrite', 'response-rewrite', {
      status_code: reader.read('response-rewrite-status-code', integer(200, 598)),
      body: reader.verbatim('response-rewrite-body'),
      body_base64: reader.read('response-rewrite-body-base64', strictBoolean),
      headers: (add ?? set ?? remove) && { add, set: set && Object.fromEntries(set), remove },
    });
  },
};

function splitHeader(line: string): [name: string, value: string] {
  const colon = line.indexOf(':');
  return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()];
}
