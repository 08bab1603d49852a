/** What a user calls to get a token and look after the account. The public-api plugin serves it. */
import {
  type Exchange,
  fieldsAsObject,
  formFields,
  isJsonObject,
  jsonBody,
  type JsonObject,
  jsonReply,
  type PluginContext,
  type Reply,
} from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';
import { type Application, TIMEOUT_MS } from './schema.ts';
import { formatToken, readToken } from './token.ts';
import { connectWolf, type Question, WOLF_FAILED } from './wolf.ts';

const MAX_BODY_BYTES = 64 * 1024;
const UNREADABLE = jsonReply(400, { message: 'invalid request' });
/** As APISIX answers, with a 200. Wolf's reason would tell which users exist. */
const REFUSED = jsonReply(200, { message: 'request to wolf-server failed!' });

/** Asks the server of an application, and shows the client a part of what it gives. */
type Relay = (appid: string, question: Question, show: (data: JsonObject) => object | undefined) => Promise<Reply>;

export interface Endpoint {
  method: string;
  serve(exchange: Exchange, relay: Relay): Reply | Promise<Reply>;
}

export const WOLF_ENDPOINTS = new Map<string, Endpoint>([
  ['/apisix/plugin/wolf-rbac/login', { method: 'POST', serve: logIn }],
  ['/apisix/plugin/wolf-rbac/change_pwd', { method: 'PUT', serve: changePassword }],
  ['/apisix/plugin/wolf-rbac/user_info', { method: 'GET', serve: describeUser }],
]);

export function createRelay(context: PluginContext<JsonObject, Application>): Relay {
  const askWolf = connectWolf(context, TIMEOUT_MS);
  const warn = throttledWarning(context, 'the Wolf server refused a request');
  return async (appid, question, show) => {
    const entry = context.credential(appid, 'wolf-rbac');
    if (entry === undefined) return jsonReply(400, { message: 'appid not found' });
    const answer = await askWolf(entry.config, question);
    if (answer === undefined) return WOLF_FAILED;
    const shown = answer.ok ? show(answer.data) : undefined;
    if (shown !== undefined) return jsonReply(200, shown, { 'Cache-Control': 'no-store' });
    warn(answer.reason || 'it gave no reason');
    return REFUSED;
  };
}

async function logIn(exchange: Exchange, relay: Relay): Promise<Reply> {
  const body = await readArguments(exchange);
  if (body === undefined) return UNREADABLE;
  const { appid } = body;
  if (typeof appid !== 'string') return jsonReply(400, { message: 'appid is missing' });
  return relay(appid, { path: 'login.rest', body }, ({ token: wolfToken, userInfo }) =>
    typeof wolfToken === 'string' ? { rbac_token: formatToken({ appid, wolfToken }), user_info: userInfo } : undefined,
  );
}

async function changePassword(exchange: Exchange, relay: Relay): Promise<Reply> {
  const token = readToken(exchange);
  if ('status' in token) return token;
  const body = await readArguments(exchange);
  if (body === undefined) return UNREADABLE;
  const question = { path: 'change_pwd', wolfToken: token.wolfToken, body };
  return relay(token.appid, question, () => ({ message: 'success to change password' }));
}

function describeUser(exchange: Exchange, relay: Relay): Reply | Promise<Reply> {
  const token = readToken(exchange);
  if ('status' in token) return token;
  return relay(token.appid, { path: 'user_info', wolfToken: token.wolfToken }, (data) => ({
    user_info: data.userInfo,
  }));
}

async function readArguments(exchange: Exchange): Promise<JsonObject | undefined> {
  await exchange.readBody(MAX_BODY_BYTES);
  const form = formFields(exchange);
  const value = form === undefined ? jsonBody(exchange) : (fieldsAsObject(form) as JsonObject);
  return isJsonObject(value) ? value : undefined;
}
