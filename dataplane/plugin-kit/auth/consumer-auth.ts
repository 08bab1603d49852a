/** What the plugins that find a consumer by its credential have in common. */
import {
  type DefaultedSchema,
  field,
  identify,
  type InferFields,
  jsonReply,
  noteConsumerAuthorization,
  Slot,
} from '../../sdk/index.ts';
import type { Exchange, Identity, PluginContext, Reply } from '../../sdk/index.ts';

export const consumerAuthFields = (realm: string) =>
  ({
    anonymous_consumer: field.text('The consumer that a request without a valid credential counts as.'),
    hide_credentials: field.boolean('Keeps the credential from the backend.', { default: false }),
    realm: realmField(realm),
  }) as const;

export type ConsumerAuthConfig = InferFields<ReturnType<typeof consumerAuthFields>>;

export function realmField(realm: string): DefaultedSchema<string> {
  return field.text('The realm in the WWW-Authenticate header of a 401.', {
    default: realm,
    maxLength: 128,
    pattern: '^[ !#-\\[\\]-~]+$',
    expected: 'printable ASCII without quotes or backslashes',
  });
}

type Remover = (exchange: Exchange) => void;

/** For a plugin that sends a request on to a third party. A caller may have passed several methods. */
export const CREDENTIAL_REMOVERS = new Slot<readonly Remover[]>();

export function noteCredential(exchange: Exchange, remove: Remover): void {
  exchange.set(CREDENTIAL_REMOVERS, exchange.get(CREDENTIAL_REMOVERS)?.concat(remove) ?? [remove]);
}

/** Who the caller is, or the message of the 401. */
export type Verdict = Identity | string;

/**
 * Compiles the last step of authentication: admitting the caller, as the anonymous consumer if need be, or refusing.
 * `hide` removes the credential. A refused request keeps it, for the next method of a multi-auth.
 */
export function compileAdmission(
  scheme: string,
  { anonymous_consumer: anonymous, hide_credentials: hides, realm }: ConsumerAuthConfig,
  context: Pick<PluginContext, 'consumer'>,
  hide: Remover,
): (exchange: Exchange, verdict: Verdict) => Reply | void {
  const challenge = { 'WWW-Authenticate': `${scheme} realm="${realm}"` };
  const leavesAuthorization = hide === hideAuthorization && !hides;
  return (exchange, verdict) => {
    if (leavesAuthorization && typeof verdict !== 'string') noteConsumerAuthorization(exchange);
    if (typeof verdict === 'string' && anonymous !== undefined) {
      verdict = context.consumer(anonymous) ?? 'Invalid user authorization';
    }
    if (typeof verdict === 'string') return jsonReply(401, { message: verdict }, challenge);
    if (hides) hide(exchange);
    else noteCredential(exchange, hide);
    return identify(exchange, verdict);
  };
}

export function hideAuthorization(exchange: Exchange): void {
  exchange.headers.delete('authorization');
}
