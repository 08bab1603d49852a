import { HeaderList } from '../../wire/message/headers.ts';
import type { LiveExchange } from '../exchange/exchange.ts';

/**
 * Passes on a 1xx response, such as 103 Early Hints. Header filters run once, on the final response; so where there are
 * any, only Link goes ahead of them, and nothing that they would have removed.
 */
export function passInterim(exchange: LiveExchange, status: number, headers: HeaderList): void {
  const { globalChain, chain, backendChain, downstream } = exchange;
  const isFiltered = [globalChain, chain, backendChain].some(({ headerFilter }) => headerFilter.length > 0);
  downstream.writeInterim?.(status, isFiltered ? HeaderList.from({ Link: headers.getAll('link') }) : headers);
}
