/** Every conversion leads to or from Anthropic's Messages, which says the most. Other pairs take two steps. */
import type { JsonObject } from '../../../sdk/index.ts';
import type { ProtocolName } from '../protocols/protocol.ts';
import { completionOfMessage } from './chat-over-messages/answer.ts';
import { messagesRequestOfChat } from './chat-over-messages/request.ts';
import { ChunksOfMessage } from './chat-over-messages/stream.ts';
import { converseAnswerOfMessage } from './converse-over-messages/answer.ts';
import { messagesRequestOfConverse } from './converse-over-messages/request.ts';
import { ConverseEventsOfMessage } from './converse-over-messages/stream.ts';
import type { Converter, StreamConverter } from './conversion.ts';
import { messageOfCompletion } from './messages-over-chat/answer.ts';
import { chatRequestOfMessages } from './messages-over-chat/request.ts';
import { MessageEventsOfChunks } from './messages-over-chat/stream.ts';
import { messageOfConverseAnswer } from './messages-over-converse/answer.ts';
import { converseRequestOfMessages } from './messages-over-converse/request.ts';
import { MessageEventsOfConverse } from './messages-over-converse/stream.ts';
import { valueAt } from '../json.ts';
import { toolNamesOf } from './tools.ts';

const messagesOverChat: Converter = (body, target) => {
  const names = toolNamesOf(body);
  return {
    request: chatRequestOfMessages(body, target),
    answer: (answer) => messageOfCompletion(answer, names),
    stream: () => new MessageEventsOfChunks(names, target.dialect.signsToolCalls === true),
  };
};

const messagesOverConverse: Converter = (body, { model }) => {
  const names = toolNamesOf(body);
  return {
    request: converseRequestOfMessages(body, model),
    answer: (answer) => messageOfConverseAnswer(answer, model, names),
    stream: () => new MessageEventsOfConverse(model, names),
  };
};

const chatOverMessages: Converter = (body, { model }) => ({
  request: messagesRequestOfChat(body, model),
  answer: completionOfMessage,
  stream: () => new ChunksOfMessage(valueAt(body, ['stream_options', 'include_usage']) === true),
});

const converseOverMessages: Converter = (body) => {
  const startedAt = Date.now();
  return {
    request: messagesRequestOfConverse(body),
    answer: (answer) => converseAnswerOfMessage(answer, startedAt),
    stream: () => new ConverseEventsOfMessage(startedAt),
  };
};

function chained(clientSide: Converter, providerSide: Converter): Converter {
  return (body, target) => {
    const outer = clientSide(body, target);
    const inner = providerSide(outer.request, target);
    return {
      request: inner.request,
      answer: (answer) => outer.answer(inner.answer(answer)),
      stream: () => chainedStreams(inner.stream!(), outer.stream!()),
    };
  };
}

function chainedStreams(first: StreamConverter, second: StreamConverter): StreamConverter {
  const passOn = (events: JsonObject[]): JsonObject[] => events.flatMap((event) => second.convert(event));
  return {
    convert: (event) => passOn(first.convert(event)),
    end: (isTerminated) => [...passOn(first.end(isTerminated)), ...second.end(isTerminated)],
    get heldBytes() {
      return first.heldBytes + second.heldBytes;
    },
  };
}

/** By the client's protocol, then by the provider's, the one that loses least first. */
export const CONVERTERS: Partial<Record<ProtocolName, Partial<Record<ProtocolName, Converter>>>> = {
  'anthropic-messages': { 'bedrock-converse': messagesOverConverse, 'openai-chat': messagesOverChat },
  'openai-chat': {
    'anthropic-messages': chatOverMessages,
    'bedrock-converse': chained(chatOverMessages, messagesOverConverse),
  },
  'bedrock-converse': {
    'anthropic-messages': converseOverMessages,
    'openai-chat': chained(converseOverMessages, messagesOverChat),
  },
};
