import type { AnyPlugin } from '../../sdk/index.ts';
import { echo } from '../echo/index.ts';
import { examplePlugin } from '../example-plugin/index.ts';
import { faultInjection } from '../fault-injection/index.ts';
import { httpFilters } from '../http-filters/index.ts';
import { proxyRewrite } from '../proxy-rewrite/index.ts';
import { redirect } from '../redirect/index.ts';
import { responseRewrite } from '../response-rewrite/index.ts';

/** Plugins that change a request or its response. */
export const transformPlugins: AnyPlugin[] = [
  echo,
  examplePlugin,
  faultInjection,
  httpFilters,
  proxyRewrite,
  redirect,
  responseRewrite,
];
