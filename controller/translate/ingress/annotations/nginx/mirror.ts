import { NGINX_PREFIX, type Family } from '../family.ts';
import { matching, onOrOff } from '../values.ts';

const TARGET = /^(https?:\/\/([^/$?\s]+))(\/[^$?\s]*?)??(\/?\$request_uri)?$/;

export const mirror: Family = {
  prefix: NGINX_PREFIX,
  names: ['mirror-target', 'mirror-host', 'mirror-request-body'],
  apply(reader) {
    const target = reader.read(
      'mirror-target',
      matching(TARGET, 'an http or https URL, which may end in $request_uri'),
    );
    if (target === undefined) return;
    const [, host, authority, path, requestUri] = TARGET.exec(target)!;
    reader.plugin('mirror-target', 'proxy-mirror', {
      host,
      path,
      path_concat_mode: requestUri === undefined ? undefined : 'prefix',
      host_header: reader.read('mirror-host', matching(/^[\w.:[\]-]+$/, 'a host')) ?? authority,
      request_body: reader.read('mirror-request-body', onOrOff),
    });
  },
};
