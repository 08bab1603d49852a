import { REQUEST_BUFFERING_LABEL, RESPONSE_BUFFERING_LABEL } from '../../../../../dataplane/index.ts';
import { NGINX_PREFIX as prefix, type Family } from '../family.ts';
import { choice } from '../values.ts';

const onOrOff = choice({ on: 'on', off: 'off' });

export const buffering: Family = {
  prefix,
  names: ['proxy-request-buffering', 'proxy-buffering'],
  apply(reader, settings) {
    const request = reader.read('proxy-request-buffering', onOrOff);
    if (request !== undefined) settings.labels = { ...settings.labels, [REQUEST_BUFFERING_LABEL]: request };
    if (reader.read('proxy-buffering', onOrOff) === 'on') {
      settings.labels = { ...settings.labels, [RESPONSE_BUFFERING_LABEL]: 'on' };
    }
  },
};
