import { type Exchange, field, type HeaderList } from '../../sdk/index.ts';

export const answerVariables = field.map(
  "Variables to set from the service's answer, for later plugins to read.",
  field.string('`status`, `header:NAME` or `cookie:NAME`.', {
    pattern: '^(?:status|(?:header|cookie):[\\w.-]+)$',
    expected: 'status, header:NAME or cookie:NAME',
  }),
);

export function keepAnswer(
  exchange: Exchange,
  sources: Record<string, string>,
  status: number,
  headers: HeaderList,
): void {
  for (const [variable, source] of Object.entries(sources)) {
    const [kind, name = ''] = source.split(':');
    if (kind === 'status') exchange.variables.set(variable, status);
    else if (kind === 'cookie') exchange.variables.set(variable, cookieIn(headers, name));
    // Cookies cannot be joined with commas.
    else if (name.toLowerCase() === 'set-cookie') exchange.variables.set(variable, headers.get(name));
    else exchange.variables.set(variable, headers.getAll(name).join(', '));
  }
}

function cookieIn(headers: HeaderList, name: string): string | undefined {
  const start = `${name.toLowerCase()}=`;
  const line = headers.getAll('set-cookie').find((cookie) => cookie.toLowerCase().startsWith(start));
  return line?.slice(start.length).split(';')[0];
}
