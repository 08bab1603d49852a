import { endpointSliceKind } from './core/endpoints.ts';
import type { KindTranslator } from './engine/index.ts';
import { gatewayClassKind } from './gateway/gateway-class.ts';

/** The kinds that yield config or a status. The others are only read. */
export const KIND_TRANSLATORS: readonly KindTranslator[] = [endpointSliceKind, gatewayClassKind];
