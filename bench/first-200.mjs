import { setTimeout as delay } from 'node:timers/promises';
import { request } from 'undici';

const LIMIT_MS = 30_000;

/** Milliseconds from starting `change` until `url` answers 200. Any answer but 404 before that is a failure. */
export async function timeToFirst200(change, url) {
  const start = performance.now();
  const [elapsed] = await Promise.all([poll(url, start), change()]);
  return elapsed;
}

async function poll(url, start) {
  for (; performance.now() - start < LIMIT_MS; await delay(1)) {
    const { statusCode, body } = await request(url);
    await body.dump();
    if (statusCode === 200) return performance.now() - start;
    if (statusCode !== 404) throw new Error(`${url} answered ${statusCode} on its way to being live`);
  }
  throw new Error(`${url} did not go live`);
}
