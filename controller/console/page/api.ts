const KEY_ITEM = 'sluice-key';
const TIMEOUT_MS = 10_000;

/** An answer other than a success. Any other error means that there was no answer. */
export class Refused extends Error {
  readonly status: number;
  /** What to run to reach the replica that has the data. */
  readonly command: string | undefined;

  constructor(status: number, message: string, command?: string) {
    super(message);
    this.status = status;
    this.command = command;
  }
}

export function hasKey(): boolean {
  return sessionStorage.getItem(KEY_ITEM) !== null;
}

export function setKey(key: string | undefined): void {
  if (key === undefined) sessionStorage.removeItem(KEY_ITEM);
  else sessionStorage.setItem(KEY_ITEM, key);
}

/** Calls `/v1/PATH` on the port that served the page, by POST when there is a body. */
export async function call<Answer>(
  path: string,
  query: Record<string, string | number>,
  body?: object,
): Promise<Answer> {
  const key = sessionStorage.getItem(KEY_ITEM) ?? '';
  // `fetch` would throw, which would look like a lost connection.
  if (/[^ -\xff]/.test(key)) throw new Refused(401, 'a key has no such characters');
  const parameters = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
  const response = await fetch(`../v1/${path}?${parameters}`, {
    method: body === undefined ? 'GET' : 'POST',
    headers: { 'x-api-key': key },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.ok) return (await response.json()) as Answer;
  const failure = (await response.json().catch(() => ({}))) as { error_msg?: string; command?: string };
  throw new Refused(response.status, failure.error_msg ?? `the answer was ${response.status}`, failure.command);
}
