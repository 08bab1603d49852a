import { kindOf, type KindInfo } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';

export function apiVersionOf(info: KindInfo, version: string): string {
  return info.group === '' ? version : `${info.group}/${version}`;
}

export function collectionPath(apiVersion: string, plural: string, namespace?: string): string {
  const root = apiVersion.includes('/') ? '/apis' : '/api';
  const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  return `${root}/${apiVersion}${scope}/${plural}`;
}

export function objectPath({ apiVersion, kind, metadata }: Resource): string {
  const info = kindOf(apiVersion, kind);
  if (!info) throw new Error(`${kind} of ${apiVersion} is not a kind that Sluice reads`);
  return `${collectionPath(apiVersion, info.plural, metadata.namespace)}/${encodeURIComponent(metadata.name)}`;
}
