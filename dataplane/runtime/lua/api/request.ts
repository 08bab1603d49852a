/** Reads and changes the request. */
import type { Json } from '../../../model/model.ts';
import { encodePath } from '../../../plugin-kit/messages/index.ts';
import type { HeaderList } from '../../../wire/message/headers.ts';
import type { Stack } from '../stack.ts';
import { exchangeOf, type HostFunctions, mayWait, type Task } from '../task.ts';

const MAX_HEADERS = 1000;
const MAX_HEADER_BYTES = 65_536;
const UNCOUNTED_BYTES = 256;
/** The gateway writes these from the body that it sends. */
const FRAMING = /^(?:content-length|transfer-encoding)$/i;

/** A header's values: none for nil, and several for a list. */
export function headerValuesAt(stack: Stack, at: number, task: Task): string[] {
  if (stack.isNil(at)) return [];
  const type = stack.typeOf(at);
  const texts = type === 'table' || type === 'boolean' ? textsOf(stack.json(at)) : [stack.text(at)];
  if (texts.some((text) => text.length > MAX_HEADER_BYTES)) throw new Error('the header is too large');
  const length = texts.reduce((total, text) => total + text.length, 0);
  if (length > UNCOUNTED_BYTES) exchangeOf(task).memory.reserve(length);
  return texts;
}

function textsOf(values: Json): string[] {
  return [values].flat().flatMap((value) => (typeof value === 'object' ? [] : String(value)));
}

export function writeHeader(headers: HeaderList, name: string, values: readonly string[], adds: boolean): void {
  if (FRAMING.test(name)) return;
  if (!adds) headers.delete(name);
  if (headers.fields.length / 3 + values.length > MAX_HEADERS) throw new Error('there are too many headers');
  for (const value of values) headers.append(name, value);
}

/** nginx sends what it is given; here, what a request line cannot hold is percent-encoded. */
export function fitQuery(query: string): string {
  return query.replace(/[^!"$-~]+/g, (run) => Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

export const REQUEST_FUNCTIONS: HostFunctions = {
  request_headers: (_stack, task) => [exchangeOf(task).headers.toObject()],
  request_header: (stack, task) => [exchangeOf(task).headers.get(stack.text(1))],
  set_request_header(stack, task) {
    const values = headerValuesAt(stack, 2, task).filter((value) => value !== '');
    writeHeader(exchangeOf(task).headers, stack.text(1), values, stack.boolean(3));
  },
  set_method(stack, task) {
    exchangeOf(task).method = stack.text(1);
  },
  set_path(stack, task) {
    const exchange = exchangeOf(task);
    const path = stack.text(1);
    if (!path.startsWith('/')) throw new Error('a path must start with /');
    exchange.path = path;
    exchange.upstreamPath = encodePath(path);
  },
  started_at: (_stack, task) => [exchangeOf(task).startedAt / 1000],
  body_length: (_stack, task) => [exchangeOf(task).bodyLength],
  read_body(stack, task) {
    const exchange = exchangeOf(task);
    if (exchange.body === undefined && mayWait(stack, task)) return exchange.readBody().then(() => [true]);
    return [exchange.body !== undefined];
  },
  body(_stack, task) {
    const { body } = exchangeOf(task);
    return [body?.length ? body : undefined];
  },
  set_body: (stack, task) => exchangeOf(task).setBody(stack.bytes(1)),
};
