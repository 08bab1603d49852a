import type { AnyPlugin } from '../../sdk/index.ts';

/** Plugins that steer requests by condition and weight. */
export const trafficPlugins: AnyPlugin[] = [];
