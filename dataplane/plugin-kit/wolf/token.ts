import { deleteQueryArgument, type Exchange, getCookie, getQueryArgument, jsonReply } from '../../sdk/index.ts';
import type { Reply } from '../../sdk/index.ts';

const TOKEN = /^V1#([^#]+)#([!-~]+)$/;
const MISSING = jsonReply(401, { message: 'Missing rbac token in request' });
const MALFORMED = jsonReply(401, { message: 'invalid rbac token: parse failed' });

/** What a client holds: Wolf's own token, and the application that it is for. */
export interface RbacToken {
  appid: string;
  wolfToken: string;
}

export function formatToken({ appid, wolfToken }: RbacToken): string {
  return `V1#${appid}#${wolfToken}`;
}

/** The request's token, or its refusal. */
export function readToken(exchange: Exchange): RbacToken | Reply {
  const text =
    getQueryArgument(exchange, 'rbac_token') ??
    exchange.headers.get('authorization') ??
    exchange.headers.get('x-rbac-token') ??
    getCookie(exchange, 'x-rbac-token');
  if (text === undefined) return MISSING;
  const match = TOKEN.exec(text);
  return match === null ? MALFORMED : { appid: match[1]!, wolfToken: match[2]! };
}

/** From the places that only this plugin knows to hold a credential. */
export function removeToken(exchange: Exchange): void {
  deleteQueryArgument(exchange, 'rbac_token');
  exchange.headers.delete('x-rbac-token');
}
