import { type ExplainRequest, messageOf, readExplainRequest } from '../../dataplane/index.ts';
import { fileContent, text } from '../flag-values.ts';
import { grouped, type FlagValues, optional, repeatable, UsageError, type ValueType } from '../flags.ts';

const header: ValueType<[name: string, value: string]> = {
  placeholder: "'NAME: VALUE'",
  parse(given) {
    const [, name, value = ''] = /^([^:;]+)(?::(.*)|;)$/s.exec(given) ?? [];
    // The text is not quoted, as it may be a credential.
    if (name === undefined) throw new Error("expected 'NAME: VALUE'");
    return [name.toLowerCase(), value.trim()];
  },
};

const data: ValueType<string> = {
  placeholder: 'TEXT|@FILE',
  parse: (given) => (given.startsWith('@') ? fileContent.parse(given.slice(1)).replace(/[\r\n]/g, '') : given),
};

/** As curl has them. */
export const REQUEST_FLAGS = grouped('The request', {
  request: { ...optional(text('METHOD'), 'The method (default GET, or POST with -d)'), short: 'X' },
  header: { ...repeatable(header, 'A request header'), short: 'H' },
  data: { ...repeatable(data, 'The request body; several are joined with &'), short: 'd' },
  client: optional(text('IP'), "The client's address (default 127.0.0.1)"),
});

export function requestOf(url: string | undefined, flags: FlagValues<typeof REQUEST_FLAGS>): ExplainRequest {
  if (url === undefined) throw new UsageError('give the URL of the request');
  const headers = new Map<string, string[]>();
  for (const [name, value] of flags.header) headers.set(name, [...(headers.get(name) ?? []), value]);
  try {
    return readExplainRequest({
      url: withScheme(url),
      method: flags.request,
      headers: Object.fromEntries(headers),
      body: flags.data.length === 0 ? undefined : flags.data.join('&'),
      clientAddress: flags.client,
    });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

function withScheme(url: string): string {
  if (url.startsWith('/')) return `http://localhost${url}`;
  return /^[a-z][a-z\d+.-]*:\/\//i.test(url) ? url : `http://${url}`;
}
