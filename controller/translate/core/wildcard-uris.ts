/** The `uris` for an exact path or a prefix that has a `*` segment within it, as APISIX's controller makes them. */
export function wildcardUris(path: string, isExact: boolean): string[] {
  if (isExact || path.endsWith('*')) return [path];
  const stem = path.replace(/\/$/, '');
  return [stem, `${stem}/*`];
}
