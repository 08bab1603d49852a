import type { HeaderList } from '../../sdk/index.ts';

/** Whether the Content-Type, without its parameters, is one of `types`. `*` stands for any, also none. */
export function hasMediaType(headers: HeaderList, types: readonly string[]): boolean {
  const own = headers.get('content-type')?.split(';')[0]!.trim().toLowerCase();
  return types.some((type) => type === '*' || type.toLowerCase() === own);
}
