import { isIPv6 } from 'node:net';
import { compileTemplate } from '../expr/template.ts';
import { compileVariable, isBuiltInVariable } from '../expr/variables.ts';
import { ConfigError, withinField } from './error.ts';
import type { UpstreamConfig } from './model.ts';

const NODE_ADDRESS = /^(?:[\w.-]+|\[(?<ipv6>[^\]]+)\])(?::(?<port>\d+))?$/;

/** Throws a ConfigError for what the schema of an upstream cannot catch. */
export function checkUpstream(upstream: UpstreamConfig): void {
  if (!Array.isArray(upstream.nodes)) {
    for (const address of Object.keys(upstream.nodes ?? {}))
      withinField(`nodes.${address}`, () => checkAddress(address));
  }
  if (upstream.type === 'chash') withinField('key', () => checkHashKey(upstream));
}

function checkAddress(address: string): void {
  if (isIPv6(address)) throw new ConfigError('an IPv6 address needs brackets, as in [::1]:80');
  const parts = NODE_ADDRESS.exec(address)?.groups;
  if (parts === undefined || (parts.ipv6 !== undefined && !isIPv6(parts.ipv6))) {
    throw new ConfigError('the key must be "host" or "host:port"');
  }
  const port = Number(parts.port ?? 80);
  if (port < 1 || port > 65535) throw new ConfigError('the port must be from 1 to 65535');
}

function checkHashKey({ hash_on: source = 'vars', key }: UpstreamConfig): void {
  if (source === 'consumer') return;
  if (!key) throw new ConfigError('is required when type is "chash", unless hash_on is "consumer"');
  if (source === 'vars') checkHashVariable(key);
  else if (source === 'vars_combinations') compileTemplate(key);
  else if (!/^[\w.-]+$/.test(key)) throw new ConfigError(`must be the name of a ${source}`);
}

/** A misspelt name would be empty for every request, and send them all to one node. */
function checkHashVariable(name: string): void {
  compileVariable(name);
  if (!isBuiltInVariable(name)) throw new ConfigError('must be a known variable, such as remote_addr or arg_user');
}
