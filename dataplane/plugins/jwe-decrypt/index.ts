import { decodeBase64, noteCredential, withoutBearer } from '../../plugin-kit/auth/index.ts';
import {
  compileHeaderRemover,
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  type Infer,
  isSecretReference,
  jsonReply,
  noteCaller,
} from '../../sdk/index.ts';
import { decrypt, parseJwe } from './jwe.ts';

const KEY_BYTES = 32;
const MISSING_TOKEN = jsonReply(403, { message: 'missing JWE token in request' });

const credentialSchema = field.object(
  'An encryption key.',
  {
    key: field.text('The `kid` by which a token names this key.'),
    secret: field.text('The key: 32 bytes.'),
    is_base64_encoded: field.boolean('The secret is written in base64.'),
  },
  { required: ['key', 'secret'] },
);

type JweCredential = Infer<typeof credentialSchema>;

export const jweDecrypt = definePlugin({
  name: 'jwe-decrypt',
  priority: 2509,
  description: "Decrypts a JWE (dir, A256GCM) with a consumer's key, and gives the backend its content.",
  schema: field.object('Where the token is, and where its content goes.', {
    header: field.headerName('The header that holds the token, with or without `Bearer`.', {
      default: 'Authorization',
    }),
    forward_header: field.headerName('The header that gets the content.', { default: 'Authorization' }),
    strict: field.boolean('Rejects a request that has no token.', { default: true }),
  }),
  credential: {
    schema: credentialSchema,
    secretFields: ['key', 'secret'],
    key: ({ key }) => key,
    check(credential) {
      if (!isSecretReference(credential.secret)) keyOf(credential);
    },
  },
  identityHeaders: (config) => [config.forward_header],
  create(config, context) {
    const removeForged = compileHeaderRemover([config.forward_header]);
    const hide = ({ headers }: Exchange): void => {
      headers.delete(config.header);
      headers.delete(config.forward_header);
    };
    return {
      rewrite(exchange) {
        const { headers } = exchange;
        const token = headers.get(config.header);
        if (token === undefined) return config.strict ? MISSING_TOKEN : removeForged(headers);
        const jwe = parseJwe(withoutBearer(token));
        if (jwe === undefined) return jsonReply(400, { message: 'JWE token invalid' });
        const { kid } = jwe.header;
        if (typeof kid !== 'string') return jsonReply(400, { message: 'missing kid in JWE token' });
        const entry = context.credential(kid);
        // The backend gets only the content, so it could not tell that another namespace's key made it.
        if (entry === undefined || !context.trustsConsumer(exchange, entry.identity)) {
          return jsonReply(400, { message: 'invalid kid in JWE token' });
        }
        const content = decrypt(jwe, keyOf(entry.config));
        if (content === undefined) return jsonReply(400, { message: 'failed to decrypt JWE token' });
        removeForged(headers);
        noteCredential(exchange, hide);
        noteCaller(exchange, () => [kid, content]);
        return headers.append(config.forward_header, content);
      },
    };
  },
});

function keyOf({ secret, is_base64_encoded: isEncoded }: JweCredential): Buffer {
  const key = isEncoded ? decodeBase64(secret) : Buffer.from(secret);
  if (key?.length === KEY_BYTES) return key;
  throw new ConfigError(`must be ${KEY_BYTES} bytes${isEncoded ? ', written in base64' : ''}`, 'secret');
}
