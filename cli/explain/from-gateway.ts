import { Agent, request as send } from 'undici';
import type { ExplainRequest, Explanation } from '../../dataplane/index.ts';
import { systemReason } from '../../dataplane/model/error.ts';
import { splitKeys } from '../admin-flags.ts';
import type { ClientTls } from '../client-tls-flags.ts';
import { UsageError, type ValueType } from '../flags.ts';

const TIMEOUT_MS = 15_000;

export const adminUrl: ValueType<string> = {
  placeholder: 'URL',
  parse(given) {
    const url = /^https?:\/\//.test(given) ? given : `http://${given}`;
    if (URL.canParse(url) && !/:\/\/.*:\/\//.test(url)) return new URL(url).origin;
    throw new Error(`expected a URL such as http://127.0.0.1:9180, not ${JSON.stringify(given)}`);
  },
};

export async function askGateway(
  origin: string,
  request: ExplainRequest,
  gateway: string | undefined,
  env = process.env,
  tls: ClientTls = {},
): Promise<Explanation> {
  const [key] = [...splitKeys(env['SLUICE_VIEWER_KEY']), ...splitKeys(env['SLUICE_ADMIN_KEY'])];
  if (key === undefined) throw new UsageError('--admin needs a key in SLUICE_VIEWER_KEY or SLUICE_ADMIN_KEY');
  const { statusCode, body } = await send(`${origin}/v1/explain`, {
    method: 'POST',
    dispatcher: new Agent({ connect: tls }),
    reset: true,
    query: gateway === undefined ? undefined : { gateway },
    headers: { 'x-api-key': key, 'content-type': 'application/json' },
    body: JSON.stringify(request),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: unknown) => {
    const cause = error instanceof AggregateError ? (error.errors[0] as unknown) : error;
    throw new Error(`cannot reach ${origin}: ${systemReason(cause)}`, { cause: error });
  });
  const answer = Object(await body.json().catch(() => ({}))) as Partial<Explanation> & { error_msg?: string };
  if (statusCode === 200 && Array.isArray(answer.nearMisses)) return answer as Explanation;
  if (statusCode === 401) throw new Error(`${origin} does not accept the key`);
  throw new Error(`${origin} answered ${statusCode}: ${answer.error_msg ?? 'this is not the admin port of Sluice'}`);
}
