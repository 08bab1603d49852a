import { type JsonObject, Slot } from '../../sdk/index.ts';

/**
 * Asks the identity provider for claims that a caller's token does not carry. Gives undefined when the provider has
 * none for that token, and rejects when it cannot be asked.
 */
export const FETCH_USER_INFO = new Slot<() => Promise<JsonObject | undefined>>();
