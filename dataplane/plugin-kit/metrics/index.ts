/** For plugins that count requests. */
export { Histogram, type Labels } from './histogram.ts';
