import { NGINX_CLASS, rewritingIngress } from '../manifests.mjs';

export default {
  description: "an Ingress with ingress-nginx's defaults and a rewrite by regular expression, which nginx does too",
  path: '/shop/cart/item',
  nginxDirectives: 'rewrite "(?i)^/shop(/|$)(.*)" /$2 break; proxy_set_header X-Request-ID $request_id;',
  manifests: [NGINX_CLASS, rewritingIngress('shop', ['/shop'])],
};
