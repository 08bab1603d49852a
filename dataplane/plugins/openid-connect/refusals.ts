/** Why a token was refused, in words for the client and for the log. */
import { errors } from 'jose';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import type { PluginContext } from '../../sdk/index.ts';
import type { InvalidToken } from './claims.ts';

export const UNTRUSTED_ISSUER = 'the issuer is not trusted';
export const WRONG_ALGORITHM = 'the signing algorithm is not allowed';
const MAX_QUOTED_LENGTH = 200;

const REASONS: Record<string, string> = {
  [errors.JWSSignatureVerificationFailed.code]: 'the signature is not valid',
  [errors.JWKSMultipleMatchingKeys.code]: 'the signature is not valid',
  [errors.JWKSNoMatchingKey.code]: 'the signature is by no key that the provider publishes',
  [errors.JOSEAlgNotAllowed.code]: WRONG_ALGORITHM,
  [errors.JOSENotSupported.code]: WRONG_ALGORITHM,
  [errors.JWTExpired.code]: 'the token has expired',
  [errors.JWSInvalid.code]: 'the token is not a well-formed JWT',
  [errors.JWTInvalid.code]: 'the token is not a well-formed JWT',
};

/** The reason for one of jose's errors, or undefined when the fault lies with the provider's keys. */
export function reasonOf(error: unknown): string | undefined {
  if (!(error instanceof errors.JWTClaimValidationFailed)) {
    return error instanceof errors.JOSEError ? REASONS[error.code] : undefined;
  }
  if (error.claim === 'iss') return UNTRUSTED_ISSUER;
  return error.claim === 'nbf' ? 'the token is not valid yet' : `the claim ${error.claim} is not valid`;
}

/** For the log. What a client sent is quoted, and cut short. */
export function quote(value: unknown): string {
  return (JSON.stringify(value) ?? 'absent').slice(0, MAX_QUOTED_LENGTH);
}

/** Logs each reason at most once a second, so that a flood of one kind does not hide another. */
export function refusalReporter(context: Pick<PluginContext, 'log'>): (refusal: InvalidToken) => void {
  const warnings = new Map<string, (reason: string) => void>();
  return ({ message, detail }) => {
    if (!warnings.has(message)) warnings.set(message, throttledWarning(context, 'a token was refused'));
    warnings.get(message)!(detail === undefined ? message : `${message}: ${detail}`);
  };
}

/** The WWW-Authenticate of RFC 6750. */
export function challengeOf(realm: string, reason: string): string {
  return `Bearer realm="${realm}", error="invalid_token", error_description="${reason}"`;
}

export interface Reporter {
  /** Nobody could say whether the caller is who it claims. */
  failure(error: unknown): void;
  refusal(refusal: InvalidToken): void;
}
