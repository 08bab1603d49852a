import type { Change, Listener, Origin } from '../../dataplane/index.ts';
import { refOfOrigin } from '../resource.ts';
import { nameOfResource } from '../status/summary.ts';

export const INLINE_UPSTREAM = 'inline upstream';

/** The reverse of `keyOfChange`. */
export function refOfKey(key: string): Pick<Change, 'kind' | 'id'> {
  const [kind, ...rest] = key.split('/');
  return { kind: kind as Change['kind'], id: rest.join('/') };
}

/** Names a config object as its author knows it: by its resource, or else by its name and id. */
export function labelOfObject(
  { kind, id }: Pick<Change, 'kind' | 'id'>,
  value?: { origin?: Origin; name?: string },
): string {
  const resource = refOfOrigin(value?.origin);
  if (resource !== undefined) return nameOfResource(resource);
  const noun = kind.replace(/s$/, '').replace('_', ' ');
  return value?.name && value.name !== id ? `${noun} ${value.name} (${id})` : `${noun} ${id}`;
}

export function labelOfListener({ protocol, hostname = '', port }: Listener): string {
  return `${protocol} ${hostname}:${port}`;
}

export function labelOfAddress(host: string, port: number | undefined): string {
  if (port === undefined) return host;
  return /^[^[].*:|^:/.test(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
