import { ConfigError } from '../../model/error.ts';
import { decodeHeaderValue, headerKey, type HeaderList } from '../../wire/message/headers.ts';

/** Proxies vouch for these and remove forged ones, but only in the spelling with dashes. */
const SET_BY_PROXIES = /^x-(?:forwarded-|real-ip$|consumer-|credential-)/;

/**
 * Reads the header that the rest of a variable's name stands for; repeated lines are joined.
 *
 * `x_user` means `X-User`. It means `X_User` only when there is no `X-User`, so a client cannot use an underscore to
 * override or add to a header that a proxy or a plugin has set. `x-user` means `X-User` and nothing else.
 */
export function compileHeaderReader(name: string): (headers: HeaderList) => string | undefined {
  const written = headerKey(name);
  if (written === undefined) throw new ConfigError(`${JSON.stringify(name)} is not a valid header name`);
  const key = written.includes('-') ? written : headerKey(written.replaceAll('_', '-'))!;
  const separator = key === 'cookie' ? '; ' : ', ';
  if (key === written || SET_BY_PROXIES.test(key)) return (headers) => joinedValue(headers.fields, key, separator);

  return ({ fields }) => {
    const value = joinedValue(fields, key, separator);
    if (value !== undefined) return value;
    for (let index = 1; index < fields.length; index += 3) {
      const other = fields[index]!;
      if (other.length === key.length && other.includes('_') && other.replaceAll('_', '-') === key) {
        return joinedValue(fields, other, separator);
      }
    }
    return undefined;
  };
}

function joinedValue(fields: readonly string[], key: string, separator: string): string | undefined {
  let bytes: string | undefined;
  for (let index = 1; index < fields.length; index += 3) {
    if (fields[index] === key) bytes = bytes === undefined ? fields[index + 1] : bytes + separator + fields[index + 1];
  }
  return bytes === undefined ? undefined : decodeHeaderValue(bytes);
}
