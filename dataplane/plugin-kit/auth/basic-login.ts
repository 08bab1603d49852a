export interface Login {
  username: string;
  password: string;
}

const BASIC = /^basic +([a-z0-9+/]+={0,2})$/i;
/** `echo user:password | base64` encodes a line break too. */
const FINAL_LINE_BREAK = /\r?\n$/;

/** The login in an Authorization header of the Basic scheme. */
export function readLogin(header: string): Login | undefined {
  const text = Buffer.from(BASIC.exec(header)?.[1] ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  if (colon === -1) return undefined;
  return { username: text.slice(0, colon), password: text.slice(colon + 1).replace(FINAL_LINE_BREAK, '') };
}
