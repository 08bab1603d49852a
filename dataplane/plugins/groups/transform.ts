import type { AnyPlugin } from '../../sdk/index.ts';
import { echo } from '../echo/index.ts';
import { examplePlugin } from '../example-plugin/index.ts';
import { faultInjection } from '../fault-injection/index.ts';
import { gzip } from '../gzip/index.ts';
import { httpCors } from '../http-cors/index.ts';
import { httpFilters } from '../http-filters/index.ts';
import { mocking } from '../mocking/index.ts';
import { proxyRewrite } from '../proxy-rewrite/index.ts';
import { realIp } from '../real-ip/index.ts';
import { redirect } from '../redirect/index.ts';
import { requestId } from '../request-id/index.ts';
import { responseRewrite } from '../response-rewrite/index.ts';

/** Plugins that change a request or its response. */
export const transformPlugins: AnyPlugin[] = [
  echo,
  examplePlugin,
  faultInjection,
  gzip,
  httpCors,
  httpFilters,
  mocking,
  proxyRewrite,
  realIp,
  redirect,
  requestId,
  responseRewrite,
];
