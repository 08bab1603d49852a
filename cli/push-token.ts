import { fileContent } from './flag-values.ts';
import { UsageError, optional } from './flags.ts';

export const TOKEN_FLAGS = {
  'token-file': optional(fileContent, 'Holds the token of the push channel, in place of SLUICE_PUSH_TOKEN'),
};

/** No flag takes the token itself, since any user of the machine can read a command line. */
export function pushTokenOf(flags: { 'token-file': string | undefined }): string {
  const token = (flags['token-file'] ?? process.env['SLUICE_PUSH_TOKEN'])?.trim();
  if (token === undefined) throw new UsageError('a push token is needed: set SLUICE_PUSH_TOKEN or give --token-file');
  if (token === '') throw new UsageError('the push token is empty');
  if (!/^[!-~]+$/.test(token)) throw new UsageError('the push token must be printable ASCII, without spaces');
  return token;
}
