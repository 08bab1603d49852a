import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { countOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { reasoningOf } from '../protocols/openai-chat.ts';
import { textOf } from '../protocols/protocol.ts';
import { emptyMessageOf, errorOf, stopReasonOf, type ToolNames, toolUseOf, usageOf } from './anthropic-answer.ts';
import type { StreamConverter } from './conversion.ts';

const MAX_REMEMBERED_CALLS = 1024;

/** Chunks of an OpenAI chat completion as Anthropic's events. It keeps no content. */
export class AnthropicStream implements StreamConverter {
  readonly #names: ToolNames;
  /** By the provider's index, since it may interleave the arguments of several calls. */
  readonly #calls = new Map<number, { id: string; block: number }>();
  #events: string[] = [];
  #state: 'new' | 'started' | 'ended' = 'new';
  #block = -1;
  #openType: Json | undefined;
  #finishReason: Json | undefined;
  #usage: JsonObject = {};

  constructor(names: ToolNames) {
    this.#names = names;
  }

  convert(chunk: JsonObject): string[] {
    this.#events = [];
    if (this.#state === 'ended') return [];
    if (isJsonObject(chunk.usage)) this.#usage = chunk.usage;
    const [choice] = objectsOf(chunk.choices);
    if (chunk.error) {
      this.#state = 'ended';
      this.#emit('error', errorOf(chunk, 200));
    } else if (choice !== undefined) {
      if (this.#state === 'new') this.#emit('message_start', { message: emptyMessageOf(chunk) });
      this.#state = 'started';
      this.#addDelta(objectOf(choice.delta));
      this.#finishReason = choice.finish_reason || this.#finishReason;
    }
    return this.#events;
  }

  /** The message ends only here, since usage follows the finish reason. */
  end(isTerminated: boolean): string[] {
    this.#events = [];
    if (this.#state !== 'started' || !(isTerminated || this.#finishReason)) return [];
    this.#state = 'ended';
    this.#closeBlock();
    const delta = { stop_reason: stopReasonOf(this.#finishReason, this.#calls.size > 0), stop_sequence: null };
    this.#emit('message_delta', { delta, usage: usageOf(this.#usage) });
    this.#emit('message_stop', {});
    return this.#events;
  }

  #addDelta(delta: JsonObject): void {
    const thinking = reasoningOf(delta);
    if (thinking !== '') {
      if (this.#openType !== 'thinking') this.#openBlock({ type: 'thinking', thinking: '', signature: '' });
      this.#emit('content_block_delta', { index: this.#block, delta: { type: 'thinking_delta', thinking } });
    }
    const text = textOf(delta.content ?? delta.refusal, '');
    if (text !== '') {
      if (this.#openType !== 'text') this.#openBlock({ type: 'text', text: '' });
      this.#emit('content_block_delta', { index: this.#block, delta: { type: 'text_delta', text } });
    }
    for (const call of objectsOf(delta.tool_calls)) this.#addCall(call);
  }

  #addCall(call: JsonObject): void {
    const position = countOf(call.index) % MAX_REMEMBERED_CALLS;
    const id = stringOf(call.id).slice(0, 256);
    let known = this.#calls.get(position);
    // Some providers give every call the same index, and tell them apart by id.
    if (known === undefined || (id !== '' && id !== known.id)) {
      this.#openBlock(toolUseOf(call, this.#names));
      this.#calls.set(position, (known = { id, block: this.#block }));
    }
    const json = stringOf(objectOf(call.function).arguments);
    if (json === '') return;
    this.#emit('content_block_delta', { index: known.block, delta: { type: 'input_json_delta', partial_json: json } });
  }

  #openBlock(block: JsonObject): void {
    this.#closeBlock();
    this.#openType = block.type;
    this.#emit('content_block_start', { index: ++this.#block, content_block: block });
  }

  #closeBlock(): void {
    if (this.#openType !== undefined) this.#emit('content_block_stop', { index: this.#block });
  }

  #emit(type: string, fields: JsonObject): void {
    this.#events.push(`event: ${type}\ndata: ${JSON.stringify({ type, ...fields })}\n\n`);
  }
}
