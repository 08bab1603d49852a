import { DEFAULT_SETTINGS, type Settings } from '../dataplane/model/settings.ts';
import { addressRange, integer } from './flag-values.ts';
import { grouped, type FlagValues, optional, repeatable, type ValueType } from './flags.ts';

const headerName: ValueType<string> = {
  placeholder: 'NAME',
  parse(given) {
    if (/^[\w!#$%&'*+.^`|~-]+$/.test(given)) return given;
    throw new Error(`expected a header name, such as X-Forwarded-For, not ${JSON.stringify(given)}`);
  },
};

const portOrAll: ValueType<number | 'all'> = {
  placeholder: 'PORT|all',
  parse: (given) => (given === 'all' ? given : integer(1, 65_535).parse(given)),
};

/** What is believed of the proxies in front. A Gateway's own `realIp` replaces all but the first. */
export const REAL_IP_FLAGS = grouped("The client's address behind a proxy", {
  'trusted-address': repeatable(addressRange, 'A peer whose X-Forwarded-Proto, -Host and -Port are passed on'),
  'real-ip-from': repeatable(
    addressRange,
    `A proxy that may name the client, in place of ${DEFAULT_SETTINGS.realIpFrom.join(', ')}`,
  ),
  'real-ip-header': optional(headerName, 'Where it does: X-Forwarded-For, Forwarded or another; by default X-Real-IP'),
  'proxy-protocol': repeatable(portOrAll, 'A port on which it names the client with the PROXY protocol instead'),
});

export function realIpSettingsOf(
  flags: FlagValues<typeof REAL_IP_FLAGS>,
): Pick<Settings, 'trustedAddresses' | 'realIpFrom' | 'realIpHeader' | 'proxyProtocolPorts'> {
  return {
    trustedAddresses: flags['trusted-address'],
    realIpFrom: flags['real-ip-from'].length > 0 ? flags['real-ip-from'] : DEFAULT_SETTINGS.realIpFrom,
    realIpHeader: flags['real-ip-header'],
    proxyProtocolPorts: flags['proxy-protocol'],
  };
}
