import { type Exchange, HeaderList, noteCaller, VOUCHED_HEADERS } from '../../sdk/index.ts';

/** Headers that describe a request or its way here. Any other may be the one that names the caller. */
const IMPERSONAL = new RegExp(
  '^(?:accept(?:-.+)?|cache-control|pragma|if-.+|range|connection|keep-alive|te|priority|upgrade-insecure-requests|' +
    'user-agent|referer|sec-(?:fetch|ch)-.+|x-request-id|traceparent|tracestate|b3|x-b3-.+|x-amzn-trace-id|' +
    'forwarded|x-forwarded-(?:for|host|method|port|proto|uri)|x-real-ip|x-original-(?:url|method))$',
);

/**
 * For a guard that asks another service about a request. The gateway cannot know which of the `shown` headers the
 * service went by, so callers count as the same only if they showed the same, and got the same `vouched` headers.
 */
export function noteServiceCaller(
  exchange: Exchange,
  shown: HeaderList,
  answer: HeaderList,
  vouched: readonly string[],
): void {
  exchange.set(VOUCHED_HEADERS, [...(exchange.get(VOUCHED_HEADERS) ?? []), ...vouched]);
  const question = shown === exchange.headers ? new HeaderList([...shown.fields]) : shown;
  noteCaller(exchange, () => [
    Object.keys(question.toObject())
      .filter((name) => !IMPERSONAL.test(name))
      .sort()
      .map((name) => [name, question.getAll(name)]),
    vouched.map((name) => answer.getAll(name)),
  ]);
}
