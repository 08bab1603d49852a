import { isJsonObject, type Json, type JsonObject } from '../../../../sdk/index.ts';
import { countOf, objectOf, objectsOf, stringOf } from '../../json.ts';
import { reasoningOf } from '../../protocols/openai-chat.ts';
import { textOf } from '../../protocols/protocol.ts';
import { signatureWithDetails } from '../carried-state.ts';
import type { StreamConverter } from '../conversion.ts';
import { closingEvents, emptyMessage } from '../messages.ts';
import type { ToolNames } from '../tools.ts';
import { readToolCall, stopReasonOf, tokensOfChat, type ToolCall, toolUseOf } from './answer.ts';
import { JsonProgress } from './json-progress.ts';

/** About what a block takes beside its text. */
const BLOCK_BYTES = 256;

type TextBlock = { type: 'text' | 'thinking'; unsent: string; signature?: string };
type CallBlock = ToolCall & { type: 'tool_use'; unsent: string; json: JsonProgress; isClosed?: boolean };
type Block = TextBlock | CallBlock;

/**
 * Chunks of an OpenAI chat completion as Anthropic's events. A provider may interleave the arguments of several calls,
 * while a client runs a tool as soon as its block closes. So one block is open at a time, and later ones wait for it.
 */
export class MessageEventsOfChunks implements StreamConverter {
  heldBytes = 0;
  readonly #names: ToolNames;
  readonly #awaitsSignatures: boolean;
  /** The first is the one that is open, or opens next. */
  readonly #queue: Block[] = [];
  readonly #callsByIndex = new Map<number, CallBlock>();
  readonly #callsById = new Map<string, CallBlock>();
  readonly #details: JsonObject[] = [];
  #state: 'new' | 'started' | 'ended' = 'new';
  #index = 0;
  #isOpen = false;
  #finishReason: Json | undefined;
  #usage: JsonObject = {};

  /** With `awaitsSignatures`, calls are held to the end: a signature may follow the arguments, but goes in the id. */
  constructor(names: ToolNames, awaitsSignatures: boolean) {
    this.#names = names;
    this.#awaitsSignatures = awaitsSignatures;
  }

  convert(chunk: JsonObject): JsonObject[] {
    if (isJsonObject(chunk.usage)) this.#usage = chunk.usage;
    const [choice] = objectsOf(chunk.choices);
    if (this.#state === 'ended' || choice === undefined) return [];
    const events: JsonObject[] = [];
    if (this.#state === 'new') {
      const message = emptyMessage(chunk.id, chunk.model, tokensOfChat(this.#usage));
      events.push({ type: 'message_start', message });
    }
    this.#state = 'started';
    this.#finishReason = choice.finish_reason || this.#finishReason;
    const delta = objectOf(choice.delta);
    this.#addText('thinking', reasoningOf(delta));
    this.#addText('text', textOf(delta.content ?? delta.refusal, ''));
    for (const call of objectsOf(delta.tool_calls)) this.#addCall(call);
    for (const detail of objectsOf(delta.reasoning_details)) this.#addDetail(detail);
    return [...events, ...this.#drain(false)];
  }

  /** The message ends only here, since usage follows the finish reason. */
  end(isTerminated: boolean): JsonObject[] {
    if (this.#state !== 'started' || !(isTerminated || this.#finishReason)) return [];
    this.#state = 'ended';
    const stopReason = stopReasonOf(this.#finishReason, this.#callsByIndex.size > 0);
    // Only a tool loop needs the details back.
    const signature = stopReason === 'tool_use' ? signatureWithDetails(this.#details) : '';
    if (signature !== '') this.#queue.push({ type: 'thinking', unsent: '', signature });
    return [...this.#drain(true), ...closingEvents(stopReason, tokensOfChat(this.#usage))];
  }

  #addText(type: TextBlock['type'], text: string): void {
    if (text === '') return;
    if (this.#queue.at(-1)?.type !== type) this.#enqueue({ type, unsent: '' });
    this.#hold(this.#queue.at(-1)!, text);
  }

  #addCall(delta: JsonObject): void {
    const index = countOf(delta.index);
    const { id, name, signature } = readToolCall(delta);
    let call = this.#callsByIndex.get(index);
    // Some providers give every call the same index, and tell them apart by id, or only by naming a tool again.
    if (call !== undefined && id !== '' && id !== call.id) call = this.#callsById.get(`${index} ${id}`);
    else if (id === '' && name !== '' && call?.json.isComplete) call = undefined;
    if (call === undefined) {
      call = { type: 'tool_use', id, name, signature, unsent: '', json: new JsonProgress() };
      this.#enqueue(call);
      this.#callsById.set(`${index} ${id}`, call);
    }
    this.#callsByIndex.set(index, call);
    call.name ||= name;
    call.signature ||= signature;
    this.heldBytes += id.length + name.length + signature.length;
    const json = stringOf(objectOf(delta.function).arguments);
    if (call.isClosed) return;
    call.json.add(json);
    this.#hold(call, json);
  }

  /** The text of one detail comes in pieces, and its signature last. */
  #addDetail(detail: JsonObject): void {
    const last = this.#details.at(-1);
    this.heldBytes += JSON.stringify(detail).length;
    if (detail.type !== 'reasoning.text' || last?.type !== detail.type || last.index !== detail.index) {
      this.#details.push({ ...detail });
    } else {
      last.text = stringOf(last.text) + stringOf(detail.text);
      if (detail.signature) last.signature = detail.signature;
    }
  }

  #enqueue(block: Block): void {
    this.#queue.push(block);
    this.heldBytes += BLOCK_BYTES;
  }

  #hold(block: Block, text: string): void {
    block.unsent += text;
    this.heldBytes += text.length;
  }

  #drain(isEnd: boolean): JsonObject[] {
    const events: JsonObject[] = [];
    for (let block; (block = this.#queue[0]) !== undefined;) {
      const index = this.#index;
      if (!this.#isOpen) {
        const isEarly = block.type === 'tool_use' && (this.#awaitsSignatures || !block.name || !block.unsent);
        if (isEarly && !isEnd) break;
        this.#isOpen = true;
        events.push({ type: 'content_block_start', index, content_block: this.#startOf(block) });
      }
      for (const delta of deltasOf(block)) events.push({ type: 'content_block_delta', index, delta });
      this.heldBytes -= block.unsent.length;
      block.unsent = '';
      const mayGrow = this.#queue.length === 1 || (block.type === 'tool_use' && !block.json.isComplete);
      if (mayGrow && !isEnd) break;
      events.push({ type: 'content_block_stop', index });
      if (block.type === 'tool_use') block.isClosed = true;
      this.#queue.shift();
      this.#isOpen = false;
      this.#index++;
    }
    return events;
  }

  #startOf(block: Block): JsonObject {
    if (block.type === 'tool_use') return toolUseOf(block, this.#names);
    return block.type === 'text' ? { type: 'text', text: '' } : { type: 'thinking', thinking: '', signature: '' };
  }
}

function deltasOf({ type, unsent, signature }: Block): JsonObject[] {
  if (type === 'thinking' && signature) return [{ type: 'signature_delta', signature }];
  if (unsent === '') return [];
  if (type === 'tool_use') return [{ type: 'input_json_delta', partial_json: unsent }];
  return [{ type: `${type}_delta`, [type]: unsent }];
}
