import { isJsonObject } from '../../dataplane/index.ts';
import type { ApisixObject } from '../admin/objects/object.ts';

const LABEL = 'sluice-import';
const MATCH_FIELDS = 'id uri uris host hosts methods remote_addr remote_addrs vars filter_func priority status'.split(
  ' ',
);

/** A route that takes the requests of one that could not be copied, and fails them. */
export function standInFor({ kind, id, value }: ApisixObject, service: ApisixObject | undefined): ApisixObject {
  const match = Object.fromEntries(Object.entries(value).filter(([name]) => MATCH_FIELDS.includes(name)));
  const hosts = 'host' in match || 'hosts' in match ? undefined : service?.value['hosts'];
  const abort = { http_status: 500, body: '{"error_msg":"this route could not be imported"}\n' };
  return {
    kind,
    id,
    value: {
      ...match,
      ...(hosts && { hosts }),
      labels: { [LABEL]: 'stand-in' },
      plugins: { 'fault-injection': { abort } },
    },
  };
}

export function isStandIn({ value: { labels } }: ApisixObject): boolean {
  return isJsonObject(labels) && labels[LABEL] === 'stand-in';
}
