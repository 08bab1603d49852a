import { compileHeaderRemover, type HeaderList, type JsonObject } from '../../sdk/index.ts';
import type { Config } from './config.ts';

/** What the backend may be told of a caller. */
export interface Caller {
  accessToken?: string;
  idToken?: string;
  refreshToken?: string;
  user?: JsonObject;
}

export const IDENTITY_HEADERS = ['X-Access-Token', 'X-ID-Token', 'X-Raw-ID-Token', 'X-Refresh-Token', 'X-Userinfo'];

export const removeIdentityHeaders = compileHeaderRemover(IDENTITY_HEADERS);

/** A remembered token brings the same claims object to each of its requests. */
const encodedUsers = new WeakMap<JsonObject, string>();

function encode(user: JsonObject): string {
  let text = encodedUsers.get(user);
  if (text === undefined) encodedUsers.set(user, (text = Buffer.from(JSON.stringify(user)).toString('base64')));
  return text;
}

export function setIdentityHeaders(headers: HeaderList, caller: Caller, config: Config): void {
  const { accessToken, idToken, refreshToken, user } = caller;
  if (config.set_access_token_header && config.access_token_in_authorization_header) {
    headers.delete('authorization');
    if (accessToken !== undefined) headers.append('Authorization', `Bearer ${accessToken}`);
  } else if (config.set_access_token_header && accessToken !== undefined) {
    headers.append('X-Access-Token', accessToken);
  }
  if (config.set_userinfo_header && user !== undefined) {
    headers.append('X-Userinfo', encode(user));
  }
  if (config.set_id_token_header && idToken !== undefined) {
    headers.append('X-ID-Token', Buffer.from(idToken.split('.')[1]!, 'base64url').toString('base64'));
  }
  if (config.set_raw_id_token_header && idToken !== undefined) headers.append('X-Raw-ID-Token', idToken);
  if (config.set_refresh_token_header && refreshToken !== undefined) headers.append('X-Refresh-Token', refreshToken);
}
