/** nginx's variables, and those that ingress-nginx adds, in terms of the data plane's. */

/** These mean the same in the data plane. */
const SAME = new Set(
  `args binary_remote_addr body_bytes_sent bytes_sent content_length content_type document_uri host hostname https is_args
  msec pid proxy_add_x_forwarded_for proxy_protocol_addr proxy_protocol_port proxy_protocol_server_addr
  proxy_protocol_server_port query_string realip_remote_addr realip_remote_port remote_addr remote_port remote_user request
  request_id request_length request_method request_time request_uri scheme server_addr server_name server_port
  server_protocol ssl_alpn_protocol ssl_cipher ssl_client_escaped_cert ssl_client_fingerprint ssl_client_i_dn
  ssl_client_raw_cert ssl_client_s_dn ssl_client_serial ssl_client_v_end ssl_client_v_start ssl_client_verify ssl_protocol
  ssl_server_name ssl_session_reused status time_iso8601 time_local upstream_addr upstream_cache_status
  upstream_response_time upstream_status uri`.split(/\s+/),
);

const RENAMED = new Map(
  Object.entries({
    best_http_host: 'http_host',
    full_x_forwarded_for: 'proxy_add_x_forwarded_for',
    pass_access_scheme: 'http_x_forwarded_proto',
    pass_port: 'http_x_forwarded_port',
    pass_server_port: 'server_port',
    req_id: 'http_x_request_id',
    the_real_ip: 'remote_addr',
  }),
);

const BY_PREFIX = /^(?:arg|cookie|http|sent_http|upstream_http)_\w/i;
/** nginx reads one digit after a dollar sign. The last alternative is a dollar sign that starts no variable. */
const REFERENCE = /\$(?:([1-9])|\{(\w+)\}|(\w+)|)/g;
/** A template has no escape for a backslash before a variable, so it is the default of a variable that is never set. */
const BACKSLASH = '${backslash ?? \\}';

export interface NginxTemplate {
  /** For a plugin's field that takes variables. An unknown one is left out. */
  template: string;
  /** Each as it was written, such as `$geoip_city`; `$` for a dollar sign that no name follows. */
  unknown: string[];
}

/** The data plane's name for one of nginx's variables, which is given without its `$`. */
export function variableNamed(written: string): string | undefined {
  const name = written.toLowerCase();
  if (SAME.has(name) || /^[1-9]$/.test(name)) return name;
  const prefix = BY_PREFIX.exec(name)?.[0].slice(0, -1);
  if (prefix === undefined) return RENAMED.get(name);
  // The data plane minds the letter case of an argument's or a cookie's name.
  return prefix === 'arg_' || prefix === 'cookie_' ? prefix + written.slice(prefix.length) : name;
}

/** A template that gives exactly `text`. */
export function literalTemplate(text: string): string {
  return text.replaceAll('$', '\\$');
}

/**
 * Turns text with nginx's variables into a template. `own` has the templates of further variables, by name in lower case.
 *
 * @example
 * nginxTemplate('$namespace/$best_http_host$nope', new Map([['namespace', 'shop']]));
 * // { template: 'shop/${http_host}', unknown: ['$nope'] }
 */
export function nginxTemplate(text: string, own?: ReadonlyMap<string, string>): NginxTemplate {
  const unknown = new Set<string>();
  let template = '';
  let position = 0;
  for (const { 0: reference, 1: digit, 2: braced, 3: bare, index } of text.matchAll(REFERENCE)) {
    template += text.slice(position, index);
    position = index + reference.length;
    const written = digit ?? braced ?? bare ?? '';
    const name = variableNamed(written);
    const value = own?.get(written.toLowerCase()) ?? (name && `\${${name}}`);
    if (value === undefined) unknown.add(reference);
    else template = (template.endsWith('\\') ? template.slice(0, -1) + BACKSLASH : template) + value;
  }
  return { template: template + text.slice(position), unknown: [...unknown] };
}
