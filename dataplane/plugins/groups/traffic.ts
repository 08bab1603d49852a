import type { AnyPlugin } from '../../sdk/index.ts';
import { trafficLabel } from '../traffic-label/index.ts';
import { trafficSplit } from '../traffic-split/index.ts';
import { workflow } from '../workflow/index.ts';

/** Plugins that steer requests by condition and weight. */
export const trafficPlugins: AnyPlugin[] = [trafficLabel, trafficSplit, workflow];
