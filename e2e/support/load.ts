import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';

const PAUSE_MS = 40;
const LONGEST_MS = 300_000;
const REQUEST_TIMEOUT_MS = 30_000;
const REQUESTS_AROUND = 50;

/**
 * Sends up to 100 requests a second to `url` from before `disturb` until after it, and returns those that failed.
 * Half of the clients keep their connection, half send a POST that no proxy may repeat, and none tries twice.
 */
export async function failuresDuring(url: string, disturb: () => Promise<unknown>) {
  const failures: string[] = [];
  let sent = 0;
  let deadline = Date.now() + LONGEST_MS;

  async function client(method: string, keepAlive: boolean) {
    const agent = new Agent({ keepAlive });
    while (Date.now() < deadline) {
      const outcome = await send(url, method, agent).catch((error) => error.message);
      if (outcome !== 200)
        failures.push(`${new Date().toISOString()} ${method}, ${keepAlive ? 'kept' : 'new'} connection: ${outcome}`);
      sent++;
      await sleep(PAUSE_MS);
    }
    agent.destroy();
  }
  async function flow() {
    const target = sent + REQUESTS_AROUND;
    await expect.poll(() => sent).toBeGreaterThan(target);
  }

  const clients = ['GET', 'POST'].flatMap((method) => [client(method, true), client(method, false)]);
  try {
    await flow();
    await disturb();
    await flow();
  } finally {
    deadline = 0;
    await Promise.all(clients);
  }
  return failures;
}

function send(url: string, method: string, agent: Agent) {
  return new Promise((resolve, reject) => {
    request(url, { method, agent, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) }, (response) => {
      response.on('error', reject).on('end', () => resolve(response.statusCode));
      response.resume();
    })
      .on('error', reject)
      .end(method === 'POST' ? 'order' : undefined);
  });
}
