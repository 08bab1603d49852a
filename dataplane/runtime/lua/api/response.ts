/** Changes the response, or drafts it while there is none yet. */
import { type Exchange, type Reply, type ResponseHead, Slot } from '../../../sdk/exchange.ts';
import { HeaderList } from '../../../wire/message/headers.ts';
import { exchangeOf, type HostFunctions } from '../task.ts';
import { headerValuesAt, writeHeader } from './request.ts';

/** About what a Buffer costs beyond its bytes. */
const CHUNK_OVERHEAD_BYTES = 200;

interface Draft {
  status?: number;
  headers: HeaderList;
  /** Present once Lua has written something or ended the request. */
  body?: Buffer[];
}

const DRAFT = new Slot<Draft | undefined>();

function draftOf(exchange: Exchange): Draft {
  let draft = exchange.get(DRAFT);
  if (draft === undefined) exchange.set(DRAFT, (draft = { headers: new HeaderList() }));
  return draft;
}

/** The answer that Lua has given by itself, if any. */
export function takeReply(exchange: Exchange): Reply | undefined {
  const draft = exchange.get(DRAFT);
  if (draft?.body === undefined) return undefined;
  exchange.set(DRAFT, undefined);
  return { status: draft.status ?? 200, headers: draft.headers, body: Buffer.concat(draft.body) };
}

/** Puts the headers that Lua set in an earlier phase on the response. The backend's own cookies stay. */
export function applyDraftHeaders(exchange: Exchange, { headers }: ResponseHead): void {
  const entries = exchange.get(DRAFT)?.headers.entries();
  if (entries === undefined) return;
  exchange.set(DRAFT, undefined);
  for (const [name] of entries) if (name.toLowerCase() !== 'set-cookie') headers.delete(name);
  for (const [name, value] of entries) headers.append(name, value);
}

function headersOf(exchange: Exchange): HeaderList {
  return (exchange.response ?? draftOf(exchange)).headers;
}

export const RESPONSE_FUNCTIONS: HostFunctions = {
  status(_stack, task) {
    const exchange = exchangeOf(task);
    return [(exchange.response ?? exchange.get(DRAFT))?.status ?? 0];
  },
  set_status(stack, task) {
    const exchange = exchangeOf(task);
    const status = stack.number(1);
    if (!Number.isInteger(status) || status < 200 || status > 999) throw new Error(`${status} is no final status`);
    if (exchange.response === undefined) draftOf(exchange).status = status;
    else if (task.phase === 'header_filter') exchange.response.status = status;
  },
  response_headers(_stack, task) {
    const exchange = exchangeOf(task);
    const length = exchange.response?.bodyLength ?? -1;
    return [{ ...headersOf(exchange).toObject(), 'content-length': length < 0 ? undefined : String(length) }];
  },
  set_response_header(stack, task) {
    if (task.phase === 'body_filter' || task.phase === 'log') return;
    writeHeader(headersOf(exchangeOf(task)), stack.text(1), headerValuesAt(stack, 2, task), stack.boolean(3));
  },
  write(stack, task) {
    const exchange = exchangeOf(task);
    if (exchange.response !== undefined) throw new Error(`a response cannot be written in the ${task.phase} phase`);
    const chunk = stack.bytes(1);
    exchange.memory.reserve(2 * chunk.length + CHUNK_OVERHEAD_BYTES);
    (draftOf(exchange).body ??= []).push(chunk);
  },
  is_answered(_stack, { exchange, phase }) {
    return [phase === 'body_filter' || phase === 'log' || exchange?.get(DRAFT)?.body !== undefined];
  },
};
