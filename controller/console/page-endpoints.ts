import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { type AdminResponse, ApiError, type Endpoint, requireMethod } from '../admin/http/endpoint.ts';

export const CONSOLE_PATH = '/console';

const PACKAGE_FOLDER = dirname(createRequire(import.meta.url).resolve('sluice-gateway/package.json'));
const PAGE_FOLDER = join(PACKAGE_FOLDER, 'dist', 'controller', 'console', 'page');
const FILE_NAME = /^[a-z-]+\.[a-z]+$/;
const CONTENT_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
]);

/** With Trusted Types and no policy, the browser itself refuses to parse any string as markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** Relative, so that it holds behind a proxy that adds a prefix. */
const TO_PAGE: AdminResponse = { status: 302, headers: { location: `.${CONSOLE_PATH}/` }, body: {} };

/** The page's own files. They hold no data, and so need no key. */
export const PAGE_ENDPOINTS: Endpoint[] = [
  {
    path: CONSOLE_PATH,
    isPublic: true,
    handle(request) {
      requireMethod(request, 'GET');
      return request.segments.length === 0 ? TO_PAGE : serveFile(request.segments.join('/') || 'index.html');
    },
  },
  { path: '/', isPublic: true, handle: () => TO_PAGE },
];

async function serveFile(name: string): Promise<AdminResponse> {
  const type = FILE_NAME.test(name) ? CONTENT_TYPES.get(extname(name)) : undefined;
  if (type === undefined) throw new ApiError(404, 'the console has no such file');
  const body = await readFile(join(PAGE_FOLDER, name)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
    throw new ApiError(
      404,
      name === 'index.html' ? 'the console is not built; run npm run build' : 'the console has no such file',
    );
  });
  const headers = { 'content-type': type, 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' };
  return { status: 200, headers, body };
}
