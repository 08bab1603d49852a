import type { HeaderList } from '../../sdk/index.ts';

const VARIES_BY_ORIGIN = /(?:^|, *)(?:origin|\*) *(?:,|$)/i;

export function variesByOrigin(headers: HeaderList): boolean {
  return VARIES_BY_ORIGIN.test(headers.getAll('vary').join(', '));
}

export function varyByOrigin(headers: HeaderList): void {
  if (!variesByOrigin(headers)) headers.set('Vary', [...headers.getAll('vary').filter(Boolean), 'Origin'].join(', '));
}
