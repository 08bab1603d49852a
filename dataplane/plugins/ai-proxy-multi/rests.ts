import { HeaderList, type Reply } from '../../sdk/index.ts';

/** A provider that asks for longer is tried again after this long anyway. */
const MAX_REST_MS = 300_000;
/** Clients may choose the names. */
const MAX_MODELS = 256;
const MAX_NAME_LENGTH = 200;
const BUSY_STATUSES = new Set([429, 503, 529]);

/** Remembers for how long an instance asked to be left alone. Providers limit each model by itself. */
export class Rests {
  readonly #ends = new Map<string, number>();

  note(model: string, { status, headers }: Reply): void {
    const name = model.slice(0, MAX_NAME_LENGTH);
    if (status < 300) this.#ends.delete(name);
    const wait = BUSY_STATUSES.has(status) && headers instanceof HeaderList ? waitIn(headers) : 0;
    if (!(wait > 0)) return;
    if (this.#ends.size >= MAX_MODELS) this.#ends.delete(this.#ends.keys().next().value!);
    this.#ends.set(name, Date.now() + Math.min(wait, MAX_REST_MS));
  }

  isResting(model: string): boolean {
    return (this.#ends.get(model.slice(0, MAX_NAME_LENGTH)) ?? 0) > Date.now();
  }
}

/** In milliseconds; NaN if the headers do not say. */
function waitIn(headers: HeaderList): number {
  const after = headers.get('retry-after') ?? '';
  return Number(headers.get('retry-after-ms')) || Number(after) * 1000 || Date.parse(after) - Date.now();
}
