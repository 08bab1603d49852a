import { checkUrl, noteCredential } from '../../plugin-kit/auth/index.ts';
import {
  applicationSchema,
  connectWolf,
  readToken,
  removeToken,
  schema,
  WOLF_FAILED,
} from '../../plugin-kit/wolf/index.ts';
import {
  compileHeaderRemover,
  ConfigError,
  definePlugin,
  type Exchange,
  EXTERNAL_USER,
  identify,
  isJsonObject,
  type Json,
  jsonReply,
} from '../../sdk/index.ts';

const USER_HEADERS = ['UserId', 'Username', 'Nickname'] as const;
const UNKNOWN_APPLICATION = jsonReply(401, { message: 'Invalid appid in rbac token' });

type User = Partial<Record<(typeof USER_HEADERS)[number], string>>;

export const wolfRbac = definePlugin({
  name: 'wolf-rbac',
  priority: 2555,
  description: "Asks a Wolf server whether a token's user may call this method and path.",
  schema,
  credential: {
    schema: applicationSchema,
    key: ({ appid }) => appid,
    check({ server }) {
      checkUrl('server', server);
      if (/[?#]/.test(server)) throw new ConfigError('must have no query or fragment', 'server');
    },
  },
  identityHeaders: (config) => USER_HEADERS.map((name) => (config.header_prefix ?? 'X-') + name),
  create(config, context) {
    const askWolf = connectWolf(context, config.timeout);
    const routePrefix = config.header_prefix ?? 'X-';
    const removeForged = removerFor(routePrefix);
    return {
      async rewrite(exchange) {
        removeForged(exchange.headers);
        const token = readToken(exchange);
        if ('status' in token) return token;
        const entry = context.credential(token.appid);
        if (entry === undefined) return UNKNOWN_APPLICATION;
        const prefix = config.header_prefix ?? entry.config.header_prefix ?? routePrefix;
        if (prefix !== routePrefix) removerFor(prefix)(exchange.headers);

        const { path: resName, method: action, clientAddress: clientIP } = exchange;
        const path = `access_check?${new URLSearchParams({ appID: token.appid, resName, action, clientIP })}`;
        const answer = await askWolf(entry.config, { path, wolfToken: token.wolfToken, tries: 3 });
        if (answer === undefined) return WOLF_FAILED;
        const user = readUser(answer.data.userInfo);
        nameUser(exchange, prefix, user, answer.ok);
        if (!answer.ok) {
          const refusal = { message: answer.reason, username: user.Username, nickname: user.Nickname };
          return jsonReply(answer.status >= 400 ? answer.status : 403, refusal);
        }
        noteCredential(exchange, removeToken);
        // An application's users share its consumer; this is how a cache tells them apart.
        exchange.set(EXTERNAL_USER, { id: user.UserId ?? token.wolfToken });
        return identify(exchange, entry.identity);
      },
    };
  },
});

function removerFor(prefix: string): ReturnType<typeof compileHeaderRemover> {
  return compileHeaderRemover(USER_HEADERS.map((name) => prefix + name));
}

function readUser(userInfo: Json | undefined): User {
  if (!isJsonObject(userInfo)) return {};
  const { id, username, nickname } = userInfo;
  return { UserId: textOf(id), Username: textOf(username), Nickname: textOf(nickname ?? username) };
}

/** By way of UTF-8, since half a surrogate pair cannot be percent-encoded. */
function textOf(value: Json | undefined): string | undefined {
  return typeof value === 'string' || typeof value === 'number' ? Buffer.from(String(value)).toString() : undefined;
}

/** A refused request may yet reach the backend by another method of a multi-auth, and must not name this user then. */
function nameUser(exchange: Exchange, prefix: string, user: User, admitted: boolean): void {
  for (const name of USER_HEADERS) {
    const text = user[name];
    if (text === undefined) continue;
    const value = name === 'Nickname' ? encodeURIComponent(text) : text;
    exchange.setResponseHeader(prefix + name, value);
    if (admitted) exchange.headers.set(prefix + name, value);
  }
}
