/** What the schemas of listeners, ssls and stream routes cannot catch. Each check throws a ConfigError. */
import { checkCertificates, checkKeyPair } from '../../model/certificates.ts';
import { ConfigError, withinField } from '../../model/error.ts';
import { isJsonObject } from '../../model/json.ts';
import type { Listener, PluginConfigs, Route, Ssl, StreamRoute } from '../../model/model.ts';
import { errorsOf } from '../../model/schema-reader.ts';
import { findPlugin } from '../../plugins/catalogue.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { compileRegex } from '../../sdk/regex.ts';
import { carries } from '../../upstream/connections/schemes.ts';

export function checkListener({ protocol, tls, real_ip: realIp }: Listener): void {
  withinField('real_ip.from', () => compileIpMatcher(realIp?.from ?? []));
  if (tls === undefined) return;
  if (protocol !== 'HTTPS' && protocol !== 'TLS') throw new ConfigError('applies only to HTTPS and TLS', 'tls');
  if (tls.mode === 'passthrough') {
    if (protocol === 'HTTPS') throw new ConfigError('HTTPS cannot pass through; use protocol TLS', 'tls.mode');
    if (tls.client !== undefined) throw new ConfigError('cannot be checked when TLS passes through', 'tls.client');
  }
  if (tls.client !== undefined) checkCertificates(tls.client.ca, 'tls.client.ca');
}

export function checkSsl({ type, cert, key, certs = [], keys = [], client, fault }: Ssl): void {
  if (certs.length !== keys.length) throw new ConfigError('must have one key for each of certs', 'keys');
  if (type === 'client' && client !== undefined) throw new ConfigError('applies only when type is "server"', 'client');
  client?.skip_mtls_uri_regex?.forEach((pattern, index) =>
    withinField(`client.skip_mtls_uri_regex[${index}]`, () => compileRegex(pattern)),
  );
  if (fault !== undefined) return;
  checkKeyPair(cert, key, 'cert', 'key');
  certs.forEach((each, index) => checkKeyPair(each, keys[index]!, `certs[${index}]`, `keys[${index}]`));
  if (client !== undefined) checkCertificates(client.ca, 'client.ca');
}

export function checkRouteScheme({ upstream, plugins = {} }: Route): void {
  const misplaced = Object.keys(plugins).find((name) => findPlugin(name)?.stream === 'only');
  if (misplaced !== undefined) throw new ConfigError('works only on stream routes', `plugins.${misplaced}`);
  if (upstream?.scheme === 'tcp' || upstream?.scheme === 'tls' || upstream?.scheme === 'udp') {
    throw new ConfigError(`${upstream.scheme} is for stream routes`, 'upstream.scheme');
  }
}

export function checkStreamRoute(route: StreamRoute): void {
  for (const name of ['remote_addr', 'server_addr'] as const) {
    const range = route[name];
    if (range !== undefined && errorsOf(() => compileIpMatcher([range])).length > 0) {
      throw new ConfigError('must be an IP address or a CIDR range', name);
    }
  }
  const scheme = route.upstream?.scheme;
  if (!carries('tcp', scheme) && !carries('udp', scheme)) {
    throw new ConfigError('must be tcp, tls or udp on a stream route', 'upstream.scheme');
  }
  const { plugins = {} } = route;
  const problem = streamPluginProblem(plugins) ?? (scheme === 'udp' ? udpPluginProblem(plugins) : undefined);
  if (problem !== undefined) throw problem;
}

/** Names the first plugin that is known and enabled, but needs HTTP. */
export function streamPluginProblem(plugins: PluginConfigs): ConfigError | undefined {
  for (const [name, config] of Object.entries(plugins)) {
    const plugin = findPlugin(name);
    if (plugin !== undefined && !plugin.stream && !isDisabled(config)) {
      return new ConfigError('works only on HTTP, not on a stream route', `plugins.${name}`);
    }
  }
  return undefined;
}

/** Names the enabled plugin that needs a connection, which UDP does not have. */
export function udpPluginProblem({ 'proxy-protocol': config }: PluginConfigs): ConfigError | undefined {
  if (config === undefined || isDisabled(config)) return undefined;
  return new ConfigError('works only on TCP and TLS, not on UDP', 'plugins.proxy-protocol');
}

function isDisabled(config: unknown): boolean {
  return isJsonObject(config) && isJsonObject(config._meta) && config._meta.disable === true;
}
