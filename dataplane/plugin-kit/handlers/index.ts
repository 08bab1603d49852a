/** For any handler: compiled rules, delays, and warnings that cannot flood the log. */
export { delay } from './delay.ts';
export { fingerprint } from './fingerprint.ts';
export { anyOf, compileCondition, compileEach, type Condition, firstMatch } from './rules.ts';
export { throttledWarning } from './throttled-warning.ts';
export { unawaited } from './unawaited.ts';
