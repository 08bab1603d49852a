import type { TranslateOptions } from './contract.ts';
import { withVariableWarnings } from './core/variable-warnings.ts';
import { Engine } from './engine/engine.ts';
import { withAddressWarning } from './gateway/address-rules.ts';
import { KIND_TRANSLATORS } from './registry.ts';
import { withAuthenticationNotes } from './tenancy/consumer-reach.ts';
import { withExclusiveHosts } from './tenancy/exclusive-hosts.ts';

/** Resources in, config and statuses out: no I/O, no clock, and work that follows the size of a change. */
export class Translator extends Engine {
  constructor(options: TranslateOptions) {
    super(
      options,
      KIND_TRANSLATORS.map(withAddressWarning)
        .map(withVariableWarnings)
        .map(withAuthenticationNotes)
        .map(withExclusiveHosts),
    );
  }
}
