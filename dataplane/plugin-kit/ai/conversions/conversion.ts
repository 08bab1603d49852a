import type { JsonObject } from '../../../sdk/index.ts';
import type { ChatDialect } from '../providers/provider.ts';

/** Stands among a converter's events for OpenAI's `[DONE]`, which is no JSON. */
export const DONE: JsonObject = Object.freeze({});

/** Turns a provider's events into the client's. Errors and keep-alives never reach it. */
export interface StreamConverter {
  convert(event: JsonObject): JsonObject[];
  /** The provider ended its stream by itself; `isTerminated` if it said so. */
  end(isTerminated: boolean): JsonObject[];
  /** About how much it is holding back, for the memory budget. */
  readonly heldBytes: number;
}

/** One request and its successful answer, between a client and a provider that speak differently. */
export interface Conversion {
  readonly request: JsonObject;
  answer(answer: JsonObject): JsonObject;
  stream?(): StreamConverter;
  /** Whether the provider's own answer is in no protocol, so that usage is read from the converted one. */
  readonly readsConverted?: boolean;
}

/** What a conversion knows of the provider. */
export interface Target {
  model: string;
  dialect: ChatDialect;
  /** What its chat completions call the limit on output. */
  limitField: string;
}

export type Converter = (body: JsonObject, target: Target) => Conversion;
