import type { AnyPlugin } from '../../sdk/index.ts';
import { httpFilters } from '../http-filters/index.ts';

/** Plugins that change a request or its response. */
export const transformPlugins: AnyPlugin[] = [httpFilters];
