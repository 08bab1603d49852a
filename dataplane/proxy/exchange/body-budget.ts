import { BodyRefusedError } from '../../wire/memory/budget.ts';

export function tooLarge(limit: number): BodyRefusedError {
  return new BodyRefusedError(413, `the request body is over ${limit} bytes`);
}
