/** B3 propagation: https://github.com/openzipkin/b3-propagation */
import type { HeaderList } from '../../sdk/index.ts';

export interface Caller {
  /** Both or neither. */
  traceId?: string;
  spanId?: string;
  /** Undefined when the caller leaves the decision to us. */
  sampled?: boolean;
  debug: boolean;
}

const TRACE_ID = /^(?!0+$)(?:[0-9a-f]{16}){1,2}$/;
const SPAN_ID = /^(?!0+$)[0-9a-f]{16}$/;
const DECISIONS = new Map([
  ['1', true],
  ['true', true],
  ['d', true],
  ['0', false],
  ['false', false],
]);

/** The single header wins. Ids that are malformed count as absent, so that a new trace starts. */
export function readCaller(headers: HeaderList): Caller {
  const single = headers.get('b3')?.split('-');
  if (single?.length === 1) single.unshift('', '');
  const [traceId = '', spanId = '', decision = ''] = (
    single ?? ['x-b3-traceid', 'x-b3-spanid', 'x-b3-sampled'].map((name) => headers.get(name))
  ).map((part) => part?.toLowerCase());
  const debug = decision === 'd' || (single === undefined && headers.get('x-b3-flags') === '1');
  const hasIds = TRACE_ID.test(traceId) && SPAN_ID.test(spanId);
  return { ...(hasIds && { traceId, spanId }), sampled: debug || DECISIONS.get(decision), debug };
}

export function writeContext(headers: HeaderList, context: Required<Caller> & { parentId: string }): void {
  for (const name of ['b3', 'x-b3-flags']) headers.delete(name);
  headers.set('X-B3-TraceId', context.traceId);
  headers.set('X-B3-SpanId', context.spanId);
  headers.set('X-B3-ParentSpanId', context.parentId);
  headers.set('X-B3-Sampled', context.sampled ? '1' : '0');
  if (context.debug) headers.set('X-B3-Flags', '1');
}
