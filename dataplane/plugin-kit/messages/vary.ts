import type { HeaderList } from '../../sdk/index.ts';

const VARIES_BY_ORIGIN = /(?:^|, *)(?:origin|\*) *(?:,|$)/i;

export function varyByOrigin(headers: HeaderList): void {
  const vary = headers.getAll('vary').join(', ');
  if (!VARIES_BY_ORIGIN.test(vary)) headers.set('Vary', vary === '' ? 'Origin' : `${vary}, Origin`);
}
