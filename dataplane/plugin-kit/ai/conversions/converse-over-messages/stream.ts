import type { JsonObject } from '../../../../sdk/index.ts';
import { objectOf, withoutAbsent } from '../../json.ts';
import type { StreamConverter } from '../conversion.ts';
import { metadataOf, stopReasonOf } from './answer.ts';

/** Anthropic's events as those of Bedrock's ConverseStream. */
export class ConverseEventsOfMessage implements StreamConverter {
  readonly heldBytes = 0;
  readonly #startedAt: number;
  #usage: JsonObject = {};

  constructor(startedAt: number) {
    this.#startedAt = startedAt;
  }

  convert(event: JsonObject): JsonObject[] {
    const position = { contentBlockIndex: event.index };
    switch (event.type) {
      case 'message_start':
        this.#usage = objectOf(objectOf(event.message).usage);
        return [{ type: 'messageStart', role: 'assistant' }];
      case 'content_block_start': {
        const { type, id, name, data } = objectOf(event.content_block);
        if (type === 'tool_use') {
          return [{ type: 'contentBlockStart', ...position, start: { toolUse: { toolUseId: id, name } } }];
        }
        if (type !== 'redacted_thinking') return [];
        return [{ type: 'contentBlockDelta', ...position, delta: { reasoningContent: { redactedContent: data } } }];
      }
      case 'content_block_delta': {
        const delta = deltaOf(objectOf(event.delta));
        return delta === undefined ? [] : [{ type: 'contentBlockDelta', ...position, delta }];
      }
      case 'content_block_stop':
        return [{ type: 'contentBlockStop', ...position }];
      case 'message_delta':
        this.#usage = { ...this.#usage, ...withoutAbsent(objectOf(event.usage)) };
        return [{ type: 'messageStop', stopReason: stopReasonOf(objectOf(event.delta).stop_reason) }];
      case 'message_stop':
        return [{ type: 'metadata', ...metadataOf(this.#usage, this.#startedAt) }];
      default:
        return [];
    }
  }

  end(): JsonObject[] {
    return [];
  }
}

function deltaOf({ type, text, partial_json: input, thinking, signature }: JsonObject): JsonObject | undefined {
  if (type === 'text_delta') return { text };
  if (type === 'input_json_delta') return { toolUse: { input } };
  if (type === 'thinking_delta') return { reasoningContent: { text: thinking } };
  return type === 'signature_delta' ? { reasoningContent: { signature } } : undefined;
}
