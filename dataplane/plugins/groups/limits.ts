import type { AnyPlugin } from '../../sdk/index.ts';
import { limitConn } from '../limit-conn/index.ts';
import { limitCount } from '../limit-count/index.ts';
import { limitReq } from '../limit-req/index.ts';

/** Plugins that bound how much a client may ask. */
export const limitPlugins: AnyPlugin[] = [limitConn, limitCount, limitReq];
