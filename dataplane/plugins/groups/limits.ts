import type { AnyPlugin } from '../../sdk/index.ts';
import { clientControl } from '../client-control/index.ts';
import { limitConn } from '../limit-conn/index.ts';
import { limitCount } from '../limit-count/index.ts';
import { limitReq } from '../limit-req/index.ts';
import { requestValidation } from '../request-validation/index.ts';

/** Plugins that bound what, and how much, a client may ask. */
export const limitPlugins: AnyPlugin[] = [clientControl, limitConn, limitCount, limitReq, requestValidation];
