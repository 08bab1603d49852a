import { extname } from 'node:path/posix';

const TYPES: Record<string, string> = {
  '.css': 'text/css',
  '.html': 'text/html',
  '.js': 'application/javascript',
  '.json': 'application/json',
  '.txt': 'text/plain',
  '.xml': 'text/xml',
};

/** nginx gives a text that a location returns the type of its path's extension. */
export function typeByExtension(path: string): string | undefined {
  return TYPES[extname(path)];
}
