import type { TranslateOptions } from './contract.ts';
import { Engine } from './engine/engine.ts';
import { withAddressWarning } from './gateway/address-rules.ts';
import { KIND_TRANSLATORS } from './registry.ts';

/** Resources in, config and statuses out: no I/O, no clock, and work that follows the size of a change. */
export class Translator extends Engine {
  constructor(options: TranslateOptions) {
    super(options, KIND_TRANSLATORS.map(withAddressWarning));
  }
}
