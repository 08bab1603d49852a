/** The directives that set one value, and those that change nothing here. */
import { matching, size, token, type ValueType } from '../../annotations/values.ts';
import type { Options } from '../block.ts';
import {
  type Definition,
  duration,
  invalid,
  type Level,
  MAIN_LEVELS,
  onOrOff,
  templateOf,
  unsupported,
  valueOf,
} from './definition.ts';

const WITH_AUTH: Level[] = [...MAIN_LEVELS, 'auth'];
const ANYWHERE: Level[] = [...WITH_AUTH, 'server-if', 'if', 'auth-if', 'limit_except'];
const MAX_TIMEOUT = 2_000_000;
const MAX_SUBSTITUTIONS = 255;

const timeout: ValueType<number> = {
  expected: `${duration.expected}, above 0`,
  parse: (given) => Math.min(duration.parse(given) ?? 0, MAX_TIMEOUT) || undefined,
};

function option<Name extends keyof Options>(
  name: Name,
  type: ValueType<Options[Name]>,
  levels = MAIN_LEVELS,
): Definition {
  return {
    levels,
    arity: [1, 1],
    read: (directive, block) => void (block.options[name] = valueOf(directive, directive.args[0]!, type)),
  };
}

const substitute: Definition = {
  levels: MAIN_LEVELS,
  arity: [2, 2],
  read(directive, block, reading) {
    const [search = '', replace = ''] = directive.args.map((text) => templateOf(directive, text, reading));
    if (search === '' || search.length > 1024)
      throw invalid(directive, 'needs a text of 1 to 1024 characters to search for');
    if (block.substitutions.push({ search, replace }) > MAX_SUBSTITUTIONS) {
      throw invalid(directive, `may stand at most ${MAX_SUBSTITUTIONS} times in a block`);
    }
  },
};

const substitutedTypes: Definition = {
  levels: MAIN_LEVELS,
  arity: [1, Infinity],
  read: ({ args }, { options }) =>
    void (options.substitutedTypes = [...(options.substitutedTypes ?? ['text/html']), ...args]),
};

const inert: Definition = { levels: ANYWHERE, arity: [1, Infinity], read() {} };

/** These tune nginx's own buffers, connections and error log. */
const TUNING = `chunked_transfer_encoding client_body_buffer_size client_header_buffer_size http2_push_preload
  log_not_found log_subrequest proxy_buffer_size proxy_buffers proxy_busy_buffers_size proxy_cache_bypass
  proxy_headers_hash_bucket_size proxy_headers_hash_max_size proxy_max_temp_file_size
  proxy_no_cache proxy_pass_header proxy_socket_keepalive proxy_temp_file_write_size rewrite_log sendfile server_tokens
  tcp_nodelay tcp_nopush uninitialized_variable_warn`;

/** Sluice has no such setting for a path, and going without one lets nobody in. */
const IGNORED = `brotli brotli_comp_level brotli_types charset client_body_timeout client_header_timeout gzip
  gzip_comp_level gzip_disable gzip_min_length gzip_proxied gzip_types gzip_vary keepalive_requests keepalive_timeout
  large_client_header_buffers port_in_redirect proxy_next_upstream proxy_next_upstream_timeout proxy_next_upstream_tries
  send_timeout underscores_in_headers`;

const ignored: Definition = {
  ...inert,
  read: (directive, _block, reading) =>
    reading.warn(directive, 'has no effect: Sluice has no such setting for one path'),
};

/** For a directive of which only the value that Sluice has anyway is honoured. */
function onlyAs(value: string, levels = ANYWHERE): Definition {
  return {
    levels,
    arity: [1, Infinity],
    read(directive) {
      if (directive.args.join(' ') !== value)
        throw unsupported(directive, `is supported only as "${directive.name} ${value}"`);
    },
  };
}

const accessLog: Definition = {
  ...inert,
  read(directive, { options }, reading, level) {
    if (directive.args[0] !== 'off') throw unsupported(directive, 'names a file, and a snippet can write none');
    if (WITH_AUTH.includes(level)) options.isUnlogged = true;
    else reading.warn(directive, 'has no effect in this block: these requests are logged like any other');
  },
};

const each = (names: string, definition: Definition): Record<string, Definition> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, definition]));

export const OPTIONS: Record<string, Definition> = {
  proxy_connect_timeout: option('connectTimeout', timeout, WITH_AUTH),
  proxy_send_timeout: option('sendTimeout', timeout, WITH_AUTH),
  proxy_read_timeout: option('readTimeout', timeout, WITH_AUTH),
  grpc_connect_timeout: option('connectTimeout', timeout),
  grpc_send_timeout: option('sendTimeout', timeout),
  grpc_read_timeout: option('readTimeout', timeout),
  client_max_body_size: option('maxBodySize', size, WITH_AUTH),
  limit_rate: option('rate', size),
  limit_rate_after: option('rateAfter', size),
  proxy_request_buffering: option('requestBuffering', onOrOff, WITH_AUTH),
  proxy_buffering: option('responseBuffering', onOrOff, WITH_AUTH),
  proxy_method: option('authMethod', token, ['auth']),
  default_type: option('defaultType', matching(/^[ -~]+$/, 'a media type')),
  absolute_redirect: option('absoluteRedirects', onOrOff),
  sub_filter: substitute,
  sub_filter_once: option('substitutesOnce', onOrOff),
  sub_filter_types: substitutedTypes,
  sub_filter_last_modified: option('keepsLastModified', onOrOff),
  access_log: accessLog,
  proxy_http_version: onlyAs('1.1'),
  proxy_intercept_errors: option('interceptsErrors', onOrOff, WITH_AUTH),
  proxy_cache: onlyAs('off'),
  proxy_pass_request_headers: onlyAs('on'),
  proxy_pass_request_body: onlyAs('off', ['auth']),
  satisfy: onlyAs('all'),
  autoindex: onlyAs('off'),
  ...each(TUNING, inert),
  ...each(IGNORED, ignored),
};
