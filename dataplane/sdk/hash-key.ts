import { ConfigError, withinField } from '../model/error.ts';
import type { UpstreamConfig } from '../model/model.ts';
import type { Exchange, VariableValue } from './exchange.ts';
import { compileTemplate } from './expr/template.ts';
import { compileVariable, isBuiltInVariable } from './expr/variables.ts';

type HashSource = Pick<UpstreamConfig, 'hash_on' | 'key'>;

/** Reads what `hash_on` and `key` name, or the client's address if a request lacks it. Throws a ConfigError. */
export function compileHashKey(source: HashSource): (exchange: Exchange) => string {
  const read = withinField('key', () => readerOf(source));
  return (exchange) => String(read(exchange) ?? '') || exchange.clientAddress;
}

function readerOf({ hash_on: source = 'vars', key }: HashSource): (exchange: Exchange) => VariableValue {
  if (source === 'consumer') return compileVariable('consumer_name').read;
  if (!key) throw new ConfigError('is required when type is "chash", unless hash_on is "consumer"');
  if (source === 'header' || source === 'cookie') {
    if (!/^[\w.-]+$/.test(key)) throw new ConfigError(`must be the name of a ${source}`);
    return compileVariable(`${source === 'header' ? 'http' : 'cookie'}_${key}`).read;
  }
  const compiled = source === 'vars' ? compileVariable(key) : compileTemplate(key);
  if (compiled.needsBody) throw new ConfigError('cannot read the request body');
  if ('render' in compiled) return compiled.render;
  // A misspelt name would be empty for every request.
  if (!isBuiltInVariable(key)) throw new ConfigError('must be a known variable, such as remote_addr or arg_user');
  return compiled.read;
}
