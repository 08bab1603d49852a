import type { JsonObject } from '../../../../sdk/index.ts';
import { objectOf, stringOf, withoutAbsent } from '../../json.ts';
import { isThinking } from '../../protocols/anthropic-messages.ts';
import { DONE, type StreamConverter } from '../conversion.ts';
import { chatUsageOf, finishReasonOf, headOf, toolCallOf } from './answer.ts';

/** Anthropic's events as chunks of an OpenAI chat completion. Anthropic sends one block after the other. */
export class ChunksOfMessage implements StreamConverter {
  heldBytes = 0;
  readonly #includesUsage: boolean;
  /** Sent whole at the end, since OpenAI's library keeps only the last value of a field that it does not know. */
  readonly #thoughts: JsonObject[] = [];
  #head: JsonObject = {};
  #usage: JsonObject = {};
  #calls = 0;
  #openCall: { index: number; hasArguments: boolean } | undefined;

  constructor(includesUsage: boolean) {
    this.#includesUsage = includesUsage;
  }

  convert(event: JsonObject): JsonObject[] {
    switch (event.type) {
      case 'message_start':
        this.#head = headOf(objectOf(event.message), 'chat.completion.chunk');
        this.#usage = objectOf(objectOf(event.message).usage);
        return this.#chunk({ role: 'assistant', content: '' });
      case 'content_block_start':
        return this.#start(objectOf(event.content_block));
      case 'content_block_delta':
        return this.#add(objectOf(event.delta));
      case 'content_block_stop':
        return this.#stop();
      case 'message_delta': {
        this.#usage = { ...this.#usage, ...withoutAbsent(objectOf(event.usage)) };
        const last = this.#thoughts.length > 0 ? { thinking_blocks: this.#thoughts } : {};
        return this.#chunk(last, finishReasonOf(objectOf(event.delta).stop_reason));
      }
      case 'message_stop':
        return this.#includesUsage ? [{ ...this.#head, choices: [], usage: chatUsageOf(this.#usage) }, DONE] : [DONE];
      default:
        return [];
    }
  }

  end(): JsonObject[] {
    return [];
  }

  #start(block: JsonObject): JsonObject[] {
    if (isThinking(block)) {
      this.#thoughts.push({ ...block });
      this.heldBytes += JSON.stringify(block).length;
    }
    if (block.type !== 'tool_use') return stringOf(block.text) === '' ? [] : this.#chunk({ content: block.text });
    const index = this.#calls++;
    this.#openCall = { index, hasArguments: false };
    return this.#chunk({ tool_calls: [{ index, ...toolCallOf(block, '') }] });
  }

  #add(delta: JsonObject): JsonObject[] {
    if (delta.type === 'text_delta') return this.#chunk({ content: stringOf(delta.text) });
    if (delta.type === 'input_json_delta') return this.#addArguments(stringOf(delta.partial_json));
    const thought = this.#thoughts.at(-1);
    const field = delta.type === 'thinking_delta' ? 'thinking' : 'signature';
    const text = stringOf(delta[field]);
    if (thought === undefined || text === '') return [];
    thought[field] = stringOf(thought[field]) + text;
    this.heldBytes += text.length;
    return field === 'thinking' ? this.#chunk({ reasoning_content: text }) : [];
  }

  #addArguments(text: string): JsonObject[] {
    const call = this.#openCall;
    if (call === undefined || text === '') return [];
    call.hasArguments = true;
    return this.#chunk({ tool_calls: [{ index: call.index, function: { arguments: text } }] });
  }

  /** Clients parse the arguments, also of a tool that takes none. */
  #stop(): JsonObject[] {
    const chunks = this.#openCall?.hasArguments === false ? this.#addArguments('{}') : [];
    this.#openCall = undefined;
    return chunks;
  }

  #chunk(delta: JsonObject, finishReason: string | null = null): JsonObject[] {
    return [{ ...this.#head, choices: [{ index: 0, delta, logprobs: null, finish_reason: finishReason }] }];
  }
}
