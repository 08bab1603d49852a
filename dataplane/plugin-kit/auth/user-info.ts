import { type JsonObject, Slot } from '../../sdk/index.ts';

/**
 * Asks the identity provider for claims that a caller's token does not carry. Gives undefined when the provider keeps
 * no user info or the token has no user, and rejects when it cannot be asked or refuses to answer.
 */
export const FETCH_USER_INFO = new Slot<() => Promise<JsonObject | undefined>>();
