import { ACTIVE_CALL_RECORDER } from '../../plugin-kit/ai/index.ts';
import { definePlugin, type Exchange, field, type Handlers } from '../../sdk/index.ts';
import { expose } from './collector.ts';
import { FAMILIES } from './families.ts';
import { type Context, Recorder } from './recorder.ts';

const disabledLabels = Object.entries(FAMILIES)
  .filter(([, [, , labels]]) => labels.length > 0)
  .map(([name, [, , labels]]) => [name, field.list(`Labels of \`apisix_${name}\`.`, field.choice(labels))] as const);

/** By `hasRoute`, which all contexts of one data plane share. */
const sharedParts = new WeakMap<Context['hasRoute'], Context>();

function sharedPartOf({ metadata, hasRoute, consumer, upstreamHealth }: Context): Context {
  if (!sharedParts.has(hasRoute)) sharedParts.set(hasRoute, { metadata, hasRoute, consumer, upstreamHealth });
  return sharedParts.get(hasRoute)!;
}

/**
 * One recorder counts a request, where the plugin is both global and on its route. Global rules run first, so the route's
 * own instance has the last word. A refused request skips `rewrite`.
 */
class Counting implements Handlers {
  readonly #recorder: Recorder;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  rewrite(exchange: Exchange): void {
    exchange.set(ACTIVE_CALL_RECORDER, this.#recorder);
  }

  headerFilter(exchange: Exchange): void {
    exchange.set(ACTIVE_CALL_RECORDER, this.#recorder);
  }

  log(exchange: Exchange): void {
    const claimant = exchange.get(ACTIVE_CALL_RECORDER);
    if (claimant === undefined) exchange.set(ACTIVE_CALL_RECORDER, this.#recorder);
    else if (claimant !== this.#recorder) return;
    this.#recorder.record(exchange);
  }
}

export const prometheus = definePlugin({
  name: 'prometheus',
  priority: 500,
  description: "Counts requests under APISIX's metric names, for the status port's `/apisix/prometheus/metrics`.",
  stream: true,
  schema: field.object('What the labels hold.', {
    prefer_name: field.boolean('Labels hold the names of routes and services, not their ids.', { default: false }),
  }),
  metadataSchema: field.object('Settings for every route.', {
    disabled_labels: field.object(
      'Labels that are left empty, which merges their series.',
      Object.fromEntries(disabledLabels),
    ),
  }),
  create(config, context) {
    const recorder = new Recorder(config.prefer_name, sharedPartOf(context));
    context.onDispose(expose(recorder));
    return new Counting(recorder);
  },
});
