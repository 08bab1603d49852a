import { ConfigError, field, type HeaderList } from '../../sdk/index.ts';

/** The schema of a header's name, which `compileHeaderDeletion` lets end in a star. */
export const headerPattern = field.headerName('The name of the header. To remove, it may end in `*` for any rest.');

/** Removes the header `pattern`; or, if that ends in a star, each whose name starts with the rest of it. */
export function compileHeaderDeletion(pattern: string): (headers: HeaderList) => void {
  if (!pattern.endsWith('*')) return (headers) => headers.delete(pattern);
  const start = pattern.slice(0, -1).toLowerCase();
  return (headers) => {
    for (const [name] of headers.entries()) if (name.toLowerCase().startsWith(start)) headers.delete(name);
  };
}

/** Throws, at the field `name`, for a header that the gateway writes from the message as it sends it. */
export function refuseFramingHeader(name: string): void {
  if (/^(?:content-length|transfer-encoding)$/i.test(name)) {
    throw new ConfigError(`${name} frames the message, and cannot be set`, 'name');
  }
}
