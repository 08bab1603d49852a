import type { AnyPlugin } from '../../sdk/index.ts';
import { apiBreaker } from '../api-breaker/index.ts';
import { proxyCache } from '../proxy-cache/index.ts';
import { proxyMirror } from '../proxy-mirror/index.ts';
import { trafficLabel } from '../traffic-label/index.ts';
import { trafficSplit } from '../traffic-split/index.ts';
import { workflow } from '../workflow/index.ts';

/** Plugins that decide where a request goes. */
export const trafficPlugins: AnyPlugin[] = [apiBreaker, proxyCache, proxyMirror, trafficLabel, trafficSplit, workflow];
