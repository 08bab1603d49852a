import type { AnyPlugin } from '../../sdk/index.ts';
import { limitCount } from '../limit-count/index.ts';

/** Plugins that bound how much a client may ask. */
export const limitPlugins: AnyPlugin[] = [limitCount];
