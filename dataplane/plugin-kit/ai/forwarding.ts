/** What of the client's own headers and query a provider may see. */
import { type Exchange, HeaderList } from '../../sdk/index.ts';
import { CREDENTIAL_REMOVERS } from '../auth/consumer-auth.ts';
import { matchesAny } from './patterns.ts';
import type { ProtocolName } from './protocols/protocol.ts';

const CREDENTIALS =
  /^(?:(?:proxy-)?authorization|cookie|(?:x-(?:goog-)?)?api-?key|x-(?:access|auth|id|raw-id|refresh)-token|x-userinfo|x-amz-.*)$/;
/** These choose who pays, among the accounts that the gateway's key reaches. */
const ACCOUNTS = /^(?:openai-(?:organization|project)|x-goog-user-project)$/;
const TRANSPORT = /^(?:host|accept-encoding|content-.*|digest|trailer|proxy-connection|x-http-method-override)$/;
/** What tells of the client's browser, library, network or account at the gateway. Anthropic refuses an Origin. */
const ABOUT_THE_CLIENT =
  /^(?:origin|referer|accept(?:-language|-charset)?|dnt|priority|pragma|via|forwarded|(?:x-real|x-client|true-client)-ip|x-credential-identifier|x-requested-with|x-(?:csrf|xsrf)-token|baggage|anthropic-dangerous-direct-browser-access|(?:sec|cf|access-control|amz-sdk|x-(?:forwarded|original|envoy|stainless|consumer|auth-request|amzn-oidc|amzn-trace))-.*)$/;
/** Headers that are part of an API, with the protocols that they belong to. */
const OF_AN_API = new Map<string, RegExp>([
  ['anthropic-version', /^(?:anthropic|passthrough)/],
  ['anthropic-beta', /^(?:anthropic|passthrough)/],
  ['openai-beta', /^(?:openai|passthrough)/],
  ['accept', /^passthrough/],
]);
const CREDENTIAL_ARGUMENTS = /^(?:api[-_]?key|key|jwt|access_token)$/i;

/** Removes the credentials that the client authenticated with, wherever their plugins were told to look for them. */
export function hideCredential(exchange: Exchange): void {
  for (const remove of exchange.get(CREDENTIAL_REMOVERS) ?? []) remove(exchange);
}

/** `names` are the only ones to pass beside the API's own. Without it, those pass that are not known to be needless. */
export function forwardedHeaders(
  { headers }: Exchange,
  protocol: ProtocolName,
  names: readonly string[] | undefined,
): HeaderList {
  const listed = names?.map((name) => name.toLowerCase());
  const hopByHop = headers
    .getAll('connection')
    .join()
    .toLowerCase()
    .split(/\s*,\s*/);
  const kept = new HeaderList();
  for (const [name, value] of headers.entries()) {
    const key = name.toLowerCase().replaceAll('_', '-');
    if (CREDENTIALS.test(key) || ACCOUNTS.test(key) || TRANSPORT.test(key) || hopByHop.includes(key)) continue;
    const isWanted =
      OF_AN_API.get(key)?.test(protocol) ??
      (listed ? matchesAny(listed, name.toLowerCase()) : !ABOUT_THE_CLIENT.test(key));
    if (isWanted) kept.append(name, value);
  }
  return kept;
}

export function forwardQuery({ query }: Exchange, url: URL): void {
  const forwarded = [...new URLSearchParams(query)].filter(([name]) => !CREDENTIAL_ARGUMENTS.test(name));
  for (const [name] of forwarded) url.searchParams.delete(name);
  for (const [name, value] of forwarded) url.searchParams.append(name, value);
}
