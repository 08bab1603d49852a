/** What of the client's own headers and query a provider may see. */
import { type Exchange, HeaderList } from '../../sdk/index.ts';
import { CREDENTIAL_REMOVERS } from '../auth/consumer-auth.ts';

const CREDENTIALS =
  /^(?:(?:proxy-)?authorization|cookie|(?:x-(?:goog-)?)?api-?key|x-(?:access|auth|id|raw-id|refresh)-token|x-userinfo|x-amz-.*)$/;
/** These choose who pays, among the accounts that the gateway's key reaches. */
const ACCOUNTS = /^(?:openai-(?:organization|project)|x-goog-user-project)$/;
const TRANSPORT = /^(?:host|accept-encoding|content-.*|digest|trailer|proxy-connection|x-http-method-override)$/;
const CREDENTIAL_ARGUMENTS = /^(?:api[-_]?key|key|jwt|access_token)$/i;

/** Removes the credentials that the client authenticated with, wherever their plugins were told to look for them. */
export function hideCredential(exchange: Exchange): void {
  for (const remove of exchange.get(CREDENTIAL_REMOVERS) ?? []) remove(exchange);
}

export function forwardedHeaders({ headers }: Exchange): HeaderList {
  const hopByHop = headers
    .getAll('connection')
    .join()
    .toLowerCase()
    .split(/\s*,\s*/);
  const kept = new HeaderList();
  for (const [name, value] of headers.entries()) {
    const key = name.toLowerCase().replaceAll('_', '-');
    if (!CREDENTIALS.test(key) && !ACCOUNTS.test(key) && !TRANSPORT.test(key) && !hopByHop.includes(key)) {
      kept.append(name, value);
    }
  }
  return kept;
}

export function forwardQuery({ query }: Exchange, url: URL): void {
  const forwarded = [...new URLSearchParams(query)].filter(([name]) => !CREDENTIAL_ARGUMENTS.test(name));
  for (const [name] of forwarded) url.searchParams.delete(name);
  for (const [name, value] of forwarded) url.searchParams.append(name, value);
}
