/** Percent-encoding for plugins that build a path, a query or a Location from a request's text. */
import { unescape } from 'node:querystring';

const NOT_IN_PATH = /[^\w!$&'()*+,./:;=@~-]+/g;
const NOT_IN_ENCODED_PATH = /(?:[^\w!$%&'()*+,./:;=@~-]|%(?![0-9a-f]{2}))+/gi;
const NOT_IN_ARGUMENT = /[^\w!$'()*,./:@~-]+/g;

function escapeRun(run: string): string {
  return Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&');
}

export function encodePath(text: string): string {
  return text.replace(NOT_IN_PATH, escapeRun);
}

/** Keeps the escapes that `text` has already. */
export function completePathEncoding(text: string): string {
  return text.replace(NOT_IN_ENCODED_PATH, escapeRun);
}

export function encodeArgument(text: string): string {
  return text.replace(NOT_IN_ARGUMENT, escapeRun);
}

export function decodePath(path: string): string {
  return path.includes('%') ? unescape(path) : path;
}

export function joinQueries(first: string, second: string): string {
  return first === '' || second === '' ? first + second : `${first}&${second}`;
}

/** The path, and the query without its `?`. */
export function splitTarget(target: string): [path: string, query: string] {
  const mark = target.indexOf('?');
  return mark === -1 ? [target, ''] : [target.slice(0, mark), target.slice(mark + 1)];
}
