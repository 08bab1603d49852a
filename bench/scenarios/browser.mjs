import tls from './tls.mjs';

const BODY_BYTES = 8192;
const cookies = Array.from(
  { length: 10 },
  (_, index) => `cookie_${index}=${'0123456789abcdef'.repeat(3).slice(0, 39)}`,
);

/** Markup that compresses about as well as a real page. */
function markup(bytes) {
  let text = '';
  for (let item = 1; text.length < bytes; item++) {
    const id = ((item * 2654435761) % 2 ** 32).toString(36);
    text += `<li class="item"><a href="/products/${id}">Product ${item}</a> <span>${(item * 37) % 100}.99</span></li>\n`;
  }
  return text.slice(0, bytes);
}

export default {
  ...tls,
  description: 'a browser over TLS: 11 headers with 500 bytes of cookies, an 8 KB page with 10 headers, an access log',
  accessLog: true,
  nginxDirectives: 'proxy_buffer_size 16k; proxy_buffers 8 16k;',
  // The load generator adds Host.
  headers: {
    'User-Agent':
      'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
    Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8',
    'Accept-Language': 'en-GB,en;q=0.9',
    'Accept-Encoding': 'gzip, deflate, br, zstd',
    Referer: 'https://shop.example/plain/',
    'Sec-Fetch-Dest': 'document',
    'Sec-Fetch-Mode': 'navigate',
    'Sec-Fetch-Site': 'same-origin',
    'Upgrade-Insecure-Requests': '1',
    Cookie: cookies.join('; '),
  },
  bodyBytes: BODY_BYTES,
  // The backend adds Server, Date, Content-Type, Content-Length, Last-Modified, Connection, ETag and Accept-Ranges.
  page: {
    body: markup(BODY_BYTES),
    type: 'text/html',
    headers: { 'Cache-Control': 'private, max-age=0, must-revalidate', 'X-Content-Type-Options': 'nosniff' },
  },
};
