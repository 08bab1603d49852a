import { TimeoutError } from '@platformatic/kafka';
import { causesOf } from '../../../plugin-kit/kafka/connection.ts';

/** A failure whose message is fit for the client, though a new connection may mend it. */
export class ClusterError extends Error {}

const NETWORK_CODES = /^(?:PLT_KFK_NETWORK|E(?:CONN\w+|HOST\w+|NET\w+|PIPE|TIMEDOUT|NOTFOUND))$/;
const TLS_CODES = /^ERR_(?:TLS|SSL)_|CERT|^UNABLE_TO_/;

/** What the client is told. It leaves out the brokers' addresses, which are not the client's business. */
export function summaryOf(error: unknown): string {
  if (error instanceof ClusterError) return error.message;
  const causes = causesOf(error).map((cause) => Object(cause) as { code?: unknown; apiId?: string });
  const has = (codes: RegExp): boolean => causes.some(({ code }) => codes.test(String(code)));
  const answer = causes.find(({ apiId }) => apiId !== undefined)?.apiId;
  if (answer === 'UNSUPPORTED_SASL_MECHANISM') return "Kafka does not offer the gateway's SASL mechanism";
  // The library wraps whatever happens during a login as a failed login.
  const isCutOff = has(NETWORK_CODES);
  if (answer === 'SASL_AUTHENTICATION_FAILED' || (has(/^PLT_KFK_AUTHENTICATION$/) && !isCutOff))
    return "Kafka refused the gateway's credentials";
  if (has(/^PLT_KFK_UNSUPPORTED_COMPRESSION$/)) return 'the gateway cannot decompress the messages';
  if (has(/^PLT_KFK_UNSUPPORTED_API$/) || answer === 'UNSUPPORTED_VERSION') {
    return 'the broker is too old for the gateway, which needs Kafka 3.5 or later';
  }
  if (answer !== undefined) return `Kafka answered ${answer}`;
  if (has(TLS_CODES)) return 'the TLS handshake with Kafka failed';
  if (causes.some((cause) => cause instanceof TimeoutError)) return 'Kafka did not answer in time';
  if (isCutOff) return 'Kafka cannot be reached';
  return "the command failed; the gateway's log has the cause";
}
