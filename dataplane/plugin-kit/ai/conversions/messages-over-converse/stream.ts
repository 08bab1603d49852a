import { isJsonObject, type Json, type JsonObject } from '../../../../sdk/index.ts';
import { objectOf, stringOf } from '../../json.ts';
import { bedrockConverse } from '../../protocols/bedrock-converse.ts';
import type { StreamConverter } from '../conversion.ts';
import { closingEvents, emptyMessage } from '../messages.ts';
import type { ToolNames } from '../tools.ts';
import { answerBlockOf, stopReasonOf } from './answer.ts';

/** Events of Bedrock's ConverseStream as Anthropic's. Bedrock announces only the blocks that call a tool. */
export class MessageEventsOfConverse implements StreamConverter {
  readonly heldBytes = 0;
  readonly #model: string;
  readonly #names: ToolNames;
  #index = -1;
  #open: { position: Json | undefined } | undefined;
  #stopReason: string | undefined;

  constructor(model: string, names: ToolNames) {
    this.#model = model;
    this.#names = names;
  }

  convert(event: JsonObject): JsonObject[] {
    switch (event.type) {
      case 'messageStart': {
        const message = emptyMessage(undefined, this.#model, bedrockConverse.countTokens({}));
        return [{ type: 'message_start', message }];
      }
      case 'contentBlockStart': {
        const { toolUse } = objectOf(event.start);
        return toolUse ? this.#start(event.contentBlockIndex, { toolUse }) : [];
      }
      case 'contentBlockDelta':
        return this.#add(event.contentBlockIndex, objectOf(event.delta));
      case 'contentBlockStop':
        return this.#stop();
      case 'messageStop':
        this.#stopReason = stopReasonOf(event.stopReason);
        return this.#stop();
      case 'metadata':
        return this.#finish(objectOf(event.usage));
      default:
        return [];
    }
  }

  end(): JsonObject[] {
    return this.#finish({});
  }

  #add(position: Json | undefined, { text, toolUse, reasoningContent: reasoning }: JsonObject): JsonObject[] {
    const deltaOf = (delta: JsonObject): JsonObject => ({ type: 'content_block_delta', index: this.#index, delta });
    if (isJsonObject(toolUse)) return [deltaOf({ type: 'input_json_delta', partial_json: stringOf(toolUse.input) })];
    if (typeof text === 'string' && text !== '') {
      return [...this.#start(position, { text: '' }), deltaOf({ type: 'text_delta', text })];
    }
    if (!isJsonObject(reasoning)) return [];
    if (reasoning.redactedContent) return this.#start(position, { reasoningContent: reasoning });
    const delta = reasoning.signature
      ? { type: 'signature_delta', signature: reasoning.signature }
      : { type: 'thinking_delta', thinking: stringOf(reasoning.text) };
    return [...this.#start(position, { reasoningContent: {} }), deltaOf(delta)];
  }

  /** Nothing if the block at `position` is open already. */
  #start(position: Json | undefined, part: JsonObject): JsonObject[] {
    if (this.#open !== undefined && this.#open.position === position) return [];
    const events = this.#stop();
    this.#open = { position };
    const block = answerBlockOf(part, this.#names);
    return [...events, { type: 'content_block_start', index: ++this.#index, content_block: block }];
  }

  #stop(): JsonObject[] {
    const wasOpen = this.#open !== undefined;
    this.#open = undefined;
    return wasOpen ? [{ type: 'content_block_stop', index: this.#index }] : [];
  }

  #finish(usage: JsonObject): JsonObject[] {
    const reason = this.#stopReason;
    this.#stopReason = undefined;
    return reason === undefined ? [] : closingEvents(reason, bedrockConverse.countTokens(usage));
  }
}
