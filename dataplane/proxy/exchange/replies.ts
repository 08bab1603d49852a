import { STATUS_CODES } from 'node:http';
import { jsonReply, type Reply } from '../../sdk/exchange.ts';

export function errorReply(status: number, reason: string): Reply {
  return jsonReply(status, { error_msg: `${status} ${STATUS_CODES[status] ?? 'Error'}: ${reason}` });
}

/**
 * In APISIX's words, which clients match on. The charset matters to Gateway API's conformance client, which parses the
 * body of any bare `application/json`, even the absent one of a HEAD.
 */
export const ROUTE_NOT_FOUND = jsonReply(
  404,
  { error_msg: '404 Route Not Found' },
  { 'Content-Type': 'application/json; charset=utf-8' },
);

/** The cause may name resources that are none of a client's business, so it goes to the log and the route's status. */
export function faultReply(status: number): Reply {
  return errorReply(status, 'the route cannot be served as configured; its status says why');
}

export const PLUGIN_FAILED = errorReply(500, "a plugin failed; the gateway's log says why");
