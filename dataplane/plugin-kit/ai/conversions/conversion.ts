import type { JsonObject } from '../../../sdk/index.ts';

/** Turns a provider's events into the client's. Each string is one whole server-sent event. */
export interface StreamConverter {
  convert(event: JsonObject): string[];
  /** The provider ended its stream by itself; `isTerminated` if it said so. */
  end(isTerminated: boolean): string[];
}

/** One request and its answer, between a client and a provider that speak differently. */
export interface Conversion {
  readonly request: JsonObject;
  /** `answer` is the text of a body that is not a JSON object. */
  answer(answer: JsonObject | string, status: number): JsonObject;
  stream?(): StreamConverter;
  /** Whether the provider's own answer is in no protocol, so that usage is read from the converted one. */
  readonly readsConverted?: boolean;
}
