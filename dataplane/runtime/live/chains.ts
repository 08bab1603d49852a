import { compareText } from '../../model/compare-text.ts';
import type { Fault } from '../../model/model.ts';
import { type Chain, EMPTY_CHAIN, type Step } from '../../proxy/exchange/chain.ts';
import { jsonReply } from '../../sdk/exchange.ts';
import type { Handlers } from '../../sdk/plugin.ts';
import type { PluginInstance } from './plugin-instances.ts';

/** A step that tells where it came from: its instance has the owner and the priority. */
export interface OwnedStep<Phase extends keyof Handlers> extends Step<Phase> {
  readonly instance: PluginInstance;
}

export function buildChain(instances: Iterable<PluginInstance>): Chain {
  const ordered = [...instances].sort(
    (left, right) => right.priority - left.priority || compareText(left.name, right.name),
  );
  if (ordered.length === 0) return EMPTY_CHAIN;
  const stepsOf = <Phase extends keyof Handlers>(phase: Phase): readonly Step<Phase>[] => {
    const steps = ordered
      .filter(({ handlers }) => handlers[phase] !== undefined)
      .map((instance): OwnedStep<Phase> => ({ plugin: instance.name, run: instance.handlers[phase]!, instance }));
    return steps.length === 0 ? (EMPTY_CHAIN[phase] as readonly never[]) : steps;
  };
  return {
    rewrite: stepsOf('rewrite'),
    access: stepsOf('access'),
    beforeProxy: stepsOf('beforeProxy'),
    errorFilter: stepsOf('errorFilter'),
    headerFilter: stepsOf('headerFilter'),
    bodyFilter: stepsOf('bodyFilter'),
    log: stepsOf('log'),
  };
}

export function faultFrom(reason: string | undefined): Fault | undefined {
  return reason === undefined ? undefined : { status: 500, reason };
}

/** `chain`, but it turns every request away at its first step. The reason is for the operator, not the client. */
export function failingChain(chain: Chain, { status }: Fault): Chain {
  const run = (): ReturnType<typeof jsonReply> =>
    jsonReply(status, { error_msg: 'the plugins for this request are misconfigured' });
  return { ...chain, rewrite: [{ plugin: 'fault', run }] };
}
