import { isJsonObject, type JsonObject } from '../../sdk/index.ts';
import { estimatePrompt, estimateUpload, tokensIn } from './estimate.ts';
import { countOf, merged } from './json.ts';
import { anthropicMessages } from './protocols/anthropic-messages.ts';
import { openaiChat } from './protocols/openai-chat.ts';
import type { Protocol, Reading, Tokens } from './protocols/protocol.ts';
import type { AiRequest } from './request.ts';

const MAX_USAGE_FIELDS = 64;

/** Counts the tokens of one call: by the provider's word, and by an estimate for whatever it has not told. */
export class UsageMeter {
  readonly #protocol: Protocol;
  readonly #request: AiRequest;
  #usage: JsonObject = {};
  #told: Tokens;
  #outputBytes = 0;
  #isFinal = false;
  #estimatedPrompt: number | undefined;

  /** `protocol` is the provider's. */
  constructor(protocol: Protocol, request: AiRequest) {
    this.#protocol = protocol;
    this.#request = request;
    this.#told = protocol.countTokens({});
  }

  add({ usage, text = '', otherOutput = '', isFinal = false }: Reading): void {
    const bytes = Buffer.byteLength(text) + Buffer.byteLength(otherOutput);
    this.#outputBytes += bytes;
    // A count that more output follows was not the last.
    this.#isFinal = isFinal || (this.#isFinal && bytes === 0);
    if (!isJsonObject(usage)) return;
    // Anthropic's last event repeats the input as null, and some of its imitators as 0.
    const news = Object.entries(usage).filter(([name, value]) => value !== null && !(value === 0 && this.#usage[name]));
    this.#usage = Object.fromEntries(
      Object.entries({ ...this.#usage, ...Object.fromEntries(news) }).slice(-MAX_USAGE_FIELDS),
    );
    this.#told = this.#protocol.countTokens(this.#usage);
  }

  get isEstimated(): boolean {
    const { prompt, completion } = this.#told;
    return !this.#isFinal || prompt === 0 || (completion === 0 && this.#outputBytes > 0);
  }

  get tokens(): Tokens {
    const told = this.#told;
    if (!this.isEstimated) return told;
    const { body, rawBody } = this.#request;
    const prompt =
      told.prompt || (this.#estimatedPrompt ??= rawBody?.length ? estimateUpload() : estimatePrompt(body) || 1);
    // A response that runs in the background has its output after the call.
    const promised = body.background === true ? countOf(body.max_output_tokens) : 0;
    const isTold = this.#isFinal && told.completion > 0;
    const completion = isTold ? told.completion : Math.max(told.completion, tokensIn(this.#outputBytes), promised);
    return { ...told, prompt, completion, total: prompt + completion };
  }

  /** The provider's own fields, and beside them the same counts under OpenAI's and Anthropic's names. */
  get usage(): JsonObject {
    const { tokens } = this;
    const common = { ...openaiChat.usageOf(tokens), ...anthropicMessages.usageOf(tokens) };
    const told = merged(common, this.#usage);
    return this.isEstimated ? merged(told, this.#protocol.usageOf(tokens)) : told;
  }
}
