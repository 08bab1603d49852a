/** What a data plane tells of the last minute's traffic on each route and backend. */
import { BUCKETS_MS } from './request-counts.ts';

export const SLICE_MS = 5000;
export const SLICES = 12;
/** The most keys in a question, and in a report's `failing`. */
export const MAX_TRAFFIC_KEYS = 2000;
export const MAX_FAILURES_REPORTED = 100;
/** Stands for the route of requests that matched none. */
export const NO_ROUTE = 'none';

/** A route's key is its `keyOfChange`. A backend's is this prefix and that of the upstream, or of what has it inline. */
export const BACKEND_PREFIX = 'backend:';

/** Why a request failed. */
export interface FailureCause {
  /** When it last happened, in milliseconds since 1970. */
  time: number;
  status: number;
  /** With `plugin`, it follows that name: `answered 401`. */
  cause: string;
  /** The key of the route, or NO_ROUTE. */
  route: string;
  /** The key of the backend and the address of its endpoint, if the request got that far. */
  backend?: string;
  endpoint?: string;
  /** The plugin that answered in the backend's place. */
  plugin?: string;
}

/** It holds no query, header or body. */
export interface FailedRequest extends FailureCause {
  /** Both are empty for a TCP or UDP stream. */
  method: string;
  url: string;
  /** How many requests like it have failed. */
  count: number;
}

export interface TrafficFigures {
  key: string;
  /** For each slice of the minute, the newest first. An error is a 5xx, a response that broke off, or a backend that hung. */
  requests: number[];
  errors: number[];
  clientErrors: number;
  /** Requests a second. */
  rate: number;
  /** Latencies, by BUCKETS_MS. */
  byBucket: number[];
  lastError?: FailureCause;
}

export interface TrafficQuestion {
  /** The routes and backends to give figures for. */
  keys: string[];
  /** Also asks which have errors. */
  failing?: boolean;
  /** Also asks for recent failed requests: those of the route with this key, or with `all` of any. */
  failures?: string;
}

export interface TrafficReport {
  /** None for a key without requests. */
  figures: TrafficFigures[];
  /** The keys with errors, worst first. */
  failing: string[];
  failures: FailedRequest[];
  /** More routes and backends have traffic than it may count. */
  isFull: boolean;
}

/** Adds up the reports of several workers or pods. */
export function mergeTrafficReports(reports: readonly TrafficReport[]): TrafficReport {
  const figures = new Map<string, TrafficFigures>();
  for (const each of reports.flatMap((report) => report.figures)) {
    const known = figures.get(each.key);
    figures.set(each.key, known === undefined ? each : addFigures(known, each));
  }
  const failures = new Map<string, FailedRequest>();
  for (const each of reports.flatMap((report) => report.failures).sort((left, right) => right.time - left.time)) {
    const kind = JSON.stringify([
      each.route,
      each.method,
      each.url,
      each.status,
      each.cause,
      each.plugin,
      each.backend,
    ]);
    const newer = failures.get(kind);
    failures.set(kind, newer === undefined ? each : { ...newer, count: newer.count + each.count });
  }
  return {
    figures: [...figures.values()],
    failing: [...new Set(reports.flatMap(({ failing }) => failing))].slice(0, MAX_TRAFFIC_KEYS),
    failures: mostTelling([...failures.values()]),
    isFull: reports.some(({ isFull }) => isFull),
  };
}

/** The newest, but a flood of 4xx takes no more than half of the places from errors. */
export function mostTelling<Failure extends FailureCause>(failures: Failure[]): Failure[] {
  const newestFirst = (left: Failure, right: Failure): number => right.time - left.time;
  const sorted = failures.toSorted(newestFirst);
  const errors = sorted.filter(({ status }) => !isClientError(status)).slice(0, MAX_FAILURES_REPORTED / 2);
  const others = sorted.filter((failure) => !errors.includes(failure));
  return [...errors, ...others.slice(0, MAX_FAILURES_REPORTED - errors.length)].sort(newestFirst);
}

export function isClientError(status: number): boolean {
  return status >= 400 && status < 500;
}

function addFigures(left: TrafficFigures, right: TrafficFigures): TrafficFigures {
  const add = (field: 'requests' | 'errors' | 'byBucket'): number[] =>
    left[field].map((count, index) => count + right[field][index]!);
  return {
    key: left.key,
    requests: add('requests'),
    errors: add('errors'),
    clientErrors: left.clientErrors + right.clientErrors,
    rate: left.rate + right.rate,
    byBucket: add('byBucket'),
    lastError: (left.lastError?.time ?? 0) > (right.lastError?.time ?? 0) ? left.lastError : right.lastError,
  };
}

const fieldsOf = (value: unknown): Record<string, unknown> => Object(value) as Record<string, unknown>;
const isText = (value: unknown): boolean => typeof value === 'string';
const isCount = (value: unknown): boolean => Number.isFinite(value) && (value as number) >= 0;
const isListOf = (list: unknown, isItem: (item: unknown) => boolean, most: number): boolean =>
  Array.isArray(list) && list.length <= most && list.every(isItem);
const isCounts = (list: unknown, length: number): boolean =>
  isListOf(list, isCount, length) && (list as unknown[]).length === length;

export function isTrafficQuestion(value: unknown): value is TrafficQuestion {
  const { keys, failures = '' } = fieldsOf(value);
  return isListOf(keys, isText, MAX_TRAFFIC_KEYS) && isText(failures);
}

/** A pod is in the hands of its namespace, so what it sends may be anything. */
export function isTrafficReport(value: unknown): value is TrafficReport {
  const { figures, failing, failures } = fieldsOf(value);
  return (
    isListOf(figures, isFigures, MAX_TRAFFIC_KEYS) &&
    isListOf(failing, isText, MAX_TRAFFIC_KEYS) &&
    isListOf(failures, isFailedRequest, MAX_FAILURES_REPORTED)
  );
}

function isFigures(value: unknown): boolean {
  const { key, requests, errors, clientErrors, rate, byBucket, lastError } = fieldsOf(value);
  const hasCounts = isCounts(requests, SLICES) && isCounts(errors, SLICES) && isCounts(byBucket, BUCKETS_MS.length);
  const hasCause = lastError === undefined || isFailureCause(lastError);
  return isText(key) && hasCounts && [clientErrors, rate].every(isCount) && hasCause;
}

function isFailureCause(value: unknown): boolean {
  const { time, status, cause, route, backend = '', endpoint = '', plugin = '' } = fieldsOf(value);
  return [time, status].every(isCount) && [cause, route, backend, endpoint, plugin].every(isText);
}

function isFailedRequest(value: unknown): boolean {
  const { method, url, count } = fieldsOf(value);
  return isFailureCause(value) && isText(method) && isText(url) && isCount(count);
}
