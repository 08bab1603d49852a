import { pluginRoute } from '../manifests.mjs';
import browser from './browser.mjs';

export default {
  description: 'an 8 KB page, compressed by each proxy with gzip at level 1',
  path: '/compressed/item',
  gzip: true,
  bodyBytes: browser.bodyBytes,
  page: browser.page,
  // Not among the headers, since the check at the start counts the bytes of the plain page.
  wrkScript: 'wrk.headers["Accept-Encoding"] = "gzip"',
  nginxDirectives: `${browser.nginxDirectives} gzip on; gzip_comp_level 1;`,
  manifests: pluginRoute('compressed', [{ name: 'gzip', config: { comp_level: 1 } }]),
};
