import { compileValidator } from '../../plugin-kit/json-schema/index.ts';
import { type Json, type JsonObject, jsonReply, type Reply, type Schema } from '../../sdk/index.ts';
import type { Config } from './config.ts';

/** The provider, or the token itself, says that a token is no good. Any other error means that nobody could say. */
export class InvalidToken extends Error {
  /** For the log alone. The message is shown to the client, and holds nothing that the client sent. */
  readonly detail: string | undefined;

  constructor(message: string, detail?: string) {
    super(message);
    this.detail = detail;
  }
}

/** Compiles a test that throws InvalidToken. */
export function compileClaimSchema(schema: Schema | undefined): (claims: JsonObject) => void {
  if (schema === undefined) return () => {};
  const problemOf = compileValidator(schema, { lowerCase: false });
  return (claims) => {
    const problem = problemOf(claims, JSON.stringify(claims).length);
    if (problem !== undefined) throw new InvalidToken('the claims do not match the schema', problem);
  };
}

export function checkAudience(claims: JsonObject, { claim_validator: validator, client_id: clientId }: Config): void {
  const rule = validator?.audience;
  if (rule === undefined) return;
  const audience = claims[rule.claim];
  if (rule.required && audience === undefined) throw new InvalidToken('required audience claim not present');
  if (rule.match_with_client_id && ![audience].flat().includes(clientId)) throw new InvalidToken('mismatched audience');
}

/** Reads a `scope` claim, which is text with spaces between or a list. */
function scopesIn(claim: Json | undefined): Json[] {
  return typeof claim === 'string' ? claim.split(' ') : [claim ?? []].flat();
}

/** The 403 for a token that lacks a required scope. */
export function refusalOfScopes(granted: Json | undefined, { required_scopes: required }: Config): Reply | undefined {
  if (required === undefined) return undefined;
  const scopes = scopesIn(granted);
  if (required.every((scope) => scopes.includes(scope))) return undefined;
  return jsonReply(403, { error: `required scopes ${required.join(', ')} not present` });
}
