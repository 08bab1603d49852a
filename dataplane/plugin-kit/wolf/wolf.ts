/** Calls to a Wolf server's RBAC API. */
import { setTimeout as delay } from 'node:timers/promises';
import { isJsonObject, type JsonObject, jsonReply, parseJson, type PluginContext } from '../../sdk/index.ts';
import { failureReporter } from '../auth/service.ts';
import type { Application } from './schema.ts';

const RETRY_DELAY_MS = 100;

export const WOLF_FAILED = jsonReply(500, { message: 'request to wolf-server failed' });

export interface Question {
  /** Under `/wolf/rbac/`, with its query. */
  path: string;
  wolfToken?: string;
  /** Makes it a POST. */
  body?: JsonObject;
  /** How often it is asked while the answer is a 5xx. */
  tries?: number;
}

export interface Answer {
  status: number;
  ok: boolean;
  reason: string;
  data: JsonObject;
}

/** Gives undefined, and logs why, when the server fails or what answers is not Wolf. */
export type AskWolf = (application: Application, question: Question) => Promise<Answer | undefined>;

export function connectWolf(context: Pick<PluginContext, 'http' | 'log'>, timeout: number): AskWolf {
  const verifying = context.http({ timeout });
  const trusting = context.http({ timeout, ssl_verify: false });
  const reportFailure = failureReporter(context, 'the Wolf server did not answer');

  async function ask(application: Application, question: Question): Promise<Answer> {
    const { path, wolfToken, body, tries = 1 } = question;
    const url = `${application.server.replace(/\/$/, '')}/wolf/rbac/${path}`;
    const { status, body: text } = await (application.ssl_verify ? verifying : trusting).request(url, {
      method: body === undefined ? 'GET' : 'POST',
      headers: { 'Content-Type': 'application/json; charset=utf-8', 'X-Rbac-Token': wolfToken },
      body: body && JSON.stringify(body),
    });
    if (status >= 500 && tries > 1)
      return delay(RETRY_DELAY_MS).then(() => ask(application, { ...question, tries: tries - 1 }));
    if (status >= 500) throw new Error(`status ${status}`);
    const answer = parseJson(text.toString());
    if (!isJsonObject(answer) || typeof answer.ok !== 'boolean')
      throw new Error(`status ${status} without Wolf's JSON`);
    return {
      status,
      ok: status === 200 && answer.ok,
      reason: typeof answer.reason === 'string' ? answer.reason : '',
      data: isJsonObject(answer.data) ? answer.data : {},
    };
  }
  return (application, question) => ask(application, question).catch((error) => void reportFailure(error));
}
