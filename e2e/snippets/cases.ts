/** Snippets, and requests to which Sluice and nginx must give the same answers. */

export interface Request {
  path: string;
  method?: string;
  headers?: Record<string, string>;
  body?: string;
}

export interface Case {
  title: string;
  configuration?: string;
  server?: string;
  /** With it, the Ingress has an auth-url too. */
  auth?: string;
  /** The first leads to the Service blue, the second to green. By default `/` and `/app`. */
  paths?: string[];
  /** Makes regular expressions of the paths. */
  rewriteTarget?: string;
  /** After each stands the status that both must give, so that no case passes by failing twice. */
  requests: [string | Request, number | 'closed'][];
}

const post = (path: string, body = 'x') => ({ path, method: 'POST', body });
const withHeaders = (path: string, headers: Record<string, string>) => ({ path, headers });
const ok = (...requests: (string | Request)[]): Case['requests'] => requests.map((request) => [request, 200]);

const HEADERS: Case[] = [
  {
    title: 'proxy_set_header sets, repeats and removes',
    configuration: String.raw`
      proxy_set_header X-Team shop;  # a comment; with a semicolon
      proxy_set_header X-Twice one; proxy_set_header X-Twice 'two "2"';
      proxy_set_header Accept-Language "";
      proxy_set_header X-Copy $http_x_source;
      proxy_set_header X-Domain corp\\$arg_user;
      proxy_set_header X-Facts "$request_method $scheme $host $uri|$args|$is_args|$request_uri|$cookie_id|$remote_addr";`,
    requests: ok(
      '/',
      withHeaders('/a%20b/c?user=ann&x', { 'X-Team': 'forged', 'X-Copy': 'forged', 'Accept-Language': 'de' }),
      withHeaders('/app', { 'X-Source': 'here', Cookie: 'a=1; id=7' }),
    ),
  },
  { title: 'proxy_set_header replaces Host', configuration: 'proxy_set_header Host inner.test;', requests: ok('/') },
  {
    title: 'add_header minds the status unless it has always',
    configuration: `add_header X-Usual 1; add_header X-Always "$status" always; add_header X-Powered-By more;
      add_header X-Empty $arg_none; add_header X-Echo $upstream_http_x_powered_by; add_header ETag '"new"';`,
    requests: [
      ['/', 200],
      ['/?status=404', 404],
      ['/?status=302', 302],
      ['/?status=500', 500],
    ],
  },
  {
    title: 'more_set_headers and more_clear_headers',
    configuration: `more_set_headers "X-Frame-Options: DENY" "X-Powered-By: nobody" "X-Path:$uri";
      more_set_headers -s '404 500' -t 'text/html text/plain' 'X-Sorry: yes';
      more_set_headers -t text/html 'Content-Type: text/html; charset=utf-8';
      more_set_headers "X-Debug-A:"; more_clear_headers -s 404 X-Debug-*;`,
    requests: [
      ['/', 200],
      ['/?status=404', 404],
      ['/?status=404&type=text/plain', 404],
      ['/?type=text/html', 200],
    ],
  },
  {
    title: 'the order of the header filters',
    configuration: `add_header X-Both added; more_set_headers "X-Both: set"; add_header X-Kept 1; more_clear_headers X-Kept;
      proxy_hide_header X-Powered-By; proxy_hide_header X-Debug-A; add_header X-Debug-A ours;
      add_header X-Was $upstream_http_x_powered_by;`,
    requests: ok('/'),
  },
  {
    title: 'more_set_input_headers and more_clear_input_headers',
    configuration: `more_set_input_headers "X-In: $arg_v" "X-Gone:"; more_set_input_headers -r "X-Old: new";
      more_set_input_headers -t text/plain "X-Plain: 1"; more_clear_input_headers X-Secret-* Cookie;
      proxy_set_header X-Saw $http_x_in;`,
    requests: ok(
      '/?v=1',
      withHeaders('/?v=2', {
        'X-In': 'x',
        'X-Gone': 'x',
        'X-Old': 'x',
        'X-Secret-A': 'x',
        Cookie: 'a=1',
        'Content-Type': 'text/plain',
      }),
    ),
  },
  {
    title: 'expires',
    configuration: `expires 1h30m; if ($arg_e = max) { expires max; } if ($arg_e = epoch) { expires epoch; }
      if ($arg_e = past) { expires -1; } if ($arg_e = off) { expires off; }`,
    requests: [...ok('/', '/?e=max', '/?e=epoch', '/?e=past', '/?e=off'), ['/?status=404', 404]],
  },
  {
    title: "a path inherits the server's headers, but for proxy_set_header",
    server: `add_header X-Added server; more_set_headers "X-More: server"; proxy_hide_header X-Powered-By;
      proxy_set_header X-Sent server; more_set_input_headers "X-In: server"; expires 60;`,
    requests: ok('/', '/app'),
  },
  {
    title: "a path's lists replace the server's, and headers-more adds up",
    server: `add_header X-Outer 1; more_set_headers "X-More: server" "X-Outer-More: 1"; proxy_hide_header X-Powered-By;
      if ($arg_stop) { return 302 https://else.test/; }`,
    configuration: 'add_header X-Inner 1; more_set_headers "X-More: path"; proxy_hide_header X-Debug-A;',
    requests: [
      ['/', 200],
      ['/?stop=1', 302],
    ],
  },
  {
    title: 'only the last if that held gives its headers',
    configuration: `add_header X-Base 1; more_set_headers "X-More: base";
      if ($arg_a) { add_header X-A 1; more_set_headers "X-More-A: 1"; more_set_input_headers "X-In: a"; }
      if ($arg_b) { more_set_headers "X-More: b"; }`,
    requests: ok('/', '/?a=1', '/?b=1', '/?a=1&b=1'),
  },
];

const REWRITING: Case[] = [
  {
    title: 'an argument is not decoded, and its name has any letter case',
    configuration:
      'if ($arg_debug) { return 403; } proxy_set_header X-Token $arg_token; rewrite ^ /?t=$arg_token? break;',
    requests: [...ok('/?token=a%2Bb+c%26admin%3D1', '/?token&TOKEN=2&token=3'), ['/?DEBUG=1', 403]],
  },
  {
    title: 'return',
    configuration: `if ($arg_r = text) { return 200 "hello $arg_name\\n"; } if ($arg_r = tea) { return 418 'short and stout'; }
      if ($arg_r = none) { return 204; } if ($arg_r = gone) { return 410; } if ($arg_r = close) { return 444; }
      if ($arg_r = url) { return https://else.test$request_uri; } if ($arg_r = local) { return 308 /new?a=1; }`,
    requests: [
      ['/?r=text&name=ann', 200],
      ['/?r=tea', 418],
      ['/?r=none', 204],
      ['/?r=gone', 410],
      ['/?r=close', 'closed'],
      ['/a%20b?r=url', 302],
      ['/?r=local', 308],
      ['/', 200],
    ],
  },
  {
    title: 'default_type and absolute_redirect',
    configuration: `if ($arg_go) { return 302 /there; } return 200 '{"ok":true}'; default_type application/json; absolute_redirect off;`,
    requests: [
      ['/', 200],
      ['/?go=1', 302],
    ],
  },
  {
    title: 'the conditions of if',
    configuration: String.raw`set $seen "";
      if ($arg_v) { set $seen "$seen true"; } if ( $arg_v = "" ) { set $seen "$seen empty"; }
      if ($arg_v != $arg_w) { set $seen "$seen differs"; } if ($arg_v ~ ^a) { set $seen "$seen match"; }
      if ($arg_v ~* "^A(\d{2})") { set $seen "$seen any-case:$1"; } if ($arg_v !~ b) { set $seen "$seen no-b"; }
      if ($arg_v !~* B) { set $seen "$seen no-B"; } if ($http_user_agent ~ (?<tool>curl|wget)/) { set $seen "$seen $tool"; }
      return 200 $seen;`,
    requests: ok(
      '/',
      '/?v=0',
      '/?v=00',
      '/?v=a12&w=a12',
      '/?v=A34B',
      '/?v=b',
      withHeaders('/', { 'User-Agent': 'curl/8' }),
    ),
  },
  {
    title: 'a guard made of two conditions, with a variable of the server',
    server: 'set $block ""; if ($request_method = POST) { set $block P; }',
    configuration: 'if ($http_x_key != secret) { set $block "${block}K"; } if ($block = PK) { return 403; }',
    requests: [
      ['/', 200],
      [post('/'), 403],
      [{ ...post('/'), headers: { 'X-Key': 'secret' } }, 200],
    ],
  },
  {
    title: 'rewrite with break, and its query',
    configuration: `rewrite ^/keep/(.*) /k/$1 break; rewrite ^/add/(.*) /a?item=$1 break; rewrite ^/drop/(.*) /d/$1? break;
      rewrite ^/only/(?<id>\\d+) /o?id=$id? break; rewrite ^/inner /app/x break; proxy_set_header X-Uri $uri;`,
    requests: ok(
      '/keep/x?q=1',
      '/keep/a%20b%3Fc',
      '/add/x?q=1',
      '/add/a%20b%26c',
      '/drop/x?q=1',
      '/only/7?q=1',
      '/inner',
      '/else?q',
    ),
  },
  {
    title: 'rewrite finds the location anew, with last or with no flag',
    configuration: `rewrite ^/last/(.*) /app/$1 last; rewrite ^/one/(.*) /two/$1; rewrite ^/two/(.*) /app/two/$1;
      rewrite ^/loop(.*) /loop$1 last; rewrite ^/stay/(.*) /app/$1; if ($arg_stay) { break; }`,
    requests: [...ok('/last/x?q=1', '/one/x', '/stay/x', '/stay/x?stay=1'), ['/loop', 500]],
  },
  {
    title: 'rewrite redirects',
    configuration: `rewrite ^(/dash)$ $1/ redirect; rewrite ^/old/(.*) /new/$1 permanent; rewrite ^/out/(.*) https://else.test/$1?from=us;
      rewrite ^/all $scheme://www.else.test$request_uri? permanent;`,
    requests: [
      ['/dash', 302],
      ['/dash?q=1', 302],
      ['/old/a/b?q=1', 301],
      ['/out/x?q=1', 302],
      ['/all/a%20b?q=1', 301],
    ],
  },
  {
    title: 'set changes the query',
    configuration: 'if ($args ~ ^(.*)&?token=[^&]*$) { set $args $1; } set $args $args&via=gateway;',
    requests: ok('/?a=1', '/?a=1&token=x'),
  },
  {
    title: "the server's rules run once, before any location is chosen",
    server:
      'rewrite ^/v1/(.*) /app/v1/$1; rewrite ^/shop/(.*) /shop/x/$1 break; if ($http_x_bot) { return 403; } add_header X-Server 1 always;',
    paths: ['/shop', '/app'],
    requests: [
      ...ok('/v1/x', '/shop/y'),
      ['/nowhere', 404],
      [withHeaders('/nowhere', { 'X-Bot': '1' }), 403],
      [withHeaders('/app', { 'X-Bot': '1' }), 403],
    ],
  },
  {
    title: 'a snippet goes before rewrite-target, and reads the groups of the path',
    configuration:
      'set $rest $2; proxy_set_header X-Rest $rest; rewrite ^(/ui)$ $1/ redirect; rewrite ^/ui/raw/(.*) /as-is/$1 break;',
    paths: ['/ui(/|$)(.*)'],
    rewriteTarget: '/$2',
    requests: [['/ui', 302], ...ok('/ui/a/b?q=1', '/ui/raw/x', '/UI/')],
  },
];

const ACCESS: Case[] = [
  {
    title: 'the first address that matches decides',
    configuration: 'allow 10.0.0.0/8; deny 127.0.0.0/8; allow all;',
    requests: [['/', 403]],
  },
  {
    title: 'an allowed address passes',
    configuration: 'deny 10.0.0.1; allow ::1; allow 127.0.0.1; deny all;',
    requests: ok('/'),
  },
  {
    title: 'return comes before deny',
    configuration: 'deny all; if ($arg_ping) { return 200 pong; }',
    requests: [
      ['/?ping=1', 200],
      ['/', 403],
    ],
  },
  {
    title: "a location inherits the server's addresses unless it has its own",
    server:
      'deny all; location /open { allow all; proxy_pass http://upstream_balancer; } location /shut { proxy_pass http://upstream_balancer; }',
    requests: [
      ['/', 403],
      ['/open', 200],
      ['/shut', 403],
    ],
  },
  {
    title: "a path's addresses replace the server's",
    server: 'deny all;',
    configuration: 'allow 127.0.0.1;',
    requests: ok('/'),
  },
  {
    title: 'limit_except',
    configuration: 'limit_except GET put { deny all; } if ($arg_ping) { return 200 pong; }',
    requests: [
      ...ok('/', { path: '/', method: 'HEAD' }, { path: '/', method: 'PUT' }, '/?ping=1'),
      [post('/'), 403],
      [post('/?ping=1'), 403],
    ],
  },
  {
    title: "limit_except replaces the location's addresses",
    configuration: 'deny all; limit_except GET { allow 127.0.0.1; }',
    requests: [
      ['/', 403],
      [post('/'), 200],
    ],
  },
  {
    title: 'auth-snippet and auth_request_set',
    auth: `proxy_set_header Host auth.test; proxy_set_header X-Role admin; proxy_set_header X-Token $arg_token; proxy_set_header X-Private ""; proxy_method POST;
      proxy_pass_request_body off; proxy_read_timeout 30s;
      if ($request_method = OPTIONS) { return 200; } if ($request_uri ~ ^/closed) { return 403; }`,
    configuration: `auth_request_set $user $upstream_http_x_user; auth_request_set $session $upstream_cookie_session;
      auth_request_set $asked $upstream_http_x_asked; auth_request_set $verdict $upstream_status;
      proxy_set_header X-User $user; proxy_set_header X-Asked $asked; add_header X-Session "$session/$verdict" always;`,
    requests: [
      [
        withHeaders('/', {
          Authorization: 'good',
          'X-User': 'forged',
          'X-Role': 'forged',
          'X-Token': 'forged',
          'X-Private': '1',
        }),
        200,
      ],
      ['/', 401],
      [{ path: '/', method: 'OPTIONS', headers: { 'X-User': 'forged' } }, 200],
      [withHeaders('/closed', { Authorization: 'good' }), 403],
    ],
  },
];

const LOCATIONS: Case[] = [
  {
    title: 'an exact location denies, however the path is spelled',
    server: 'location = /metrics { deny all; }',
    requests: [
      ['/metrics', 403],
      ['/metrics?x', 403],
      ['/%6Detrics', 403],
      ['//metrics', 403],
      ['/app/../metrics', 403],
      ...ok('/metrics/', '/Metrics'),
    ],
  },
  {
    title: 'the order of locations',
    server: String.raw`
      location /a { return 200 a; } location /a/b { return 200 ab; } location ^~ /s { return 200 s; }
      location /s/t { return 200 st; } location ~ \.php$ { return 200 php; } location ~* \.(PHP|cgi)$ { return 200 "script $1"; }
      location =/a/b.php { return 200 exact; } location /app/own { return 200 own; } location ^~ /ap { return 200 ap; }`,
    requests: ok(
      ...'/a /ax /a/b/c /a/x.php /a/b.php /s/x.php /s/t/x /s/t/x.php /x.CGI /x.Php /app/x /app/x.php /app/own/x /apx.php /z'.split(
        ' ',
      ),
    ),
  },
  {
    title: 'locations beside paths that are regular expressions',
    server:
      'location /ui/plain { deny all; } location ^~ /ui/firm { deny all; } location ~ secret { deny all; } location /other { return 200 other; }',
    paths: ['/ui(/|$)(.*)'],
    rewriteTarget: '/$2',
    requests: [
      ['/ui/plain', 200],
      ['/ui/firm', 403],
      ['/ui/a/secret', 403],
      ['/other', 200],
    ],
  },
  {
    title: 'locations outside every path, and one with nothing to serve',
    server: `location = /robots.txt { return 200 "User-agent: *\\nDisallow: /\\n"; } location /empty { allow 127.0.0.1; deny all; }
      location /moved { rewrite ^/moved/(.*) /app/$1 last; } location /app/inner { internal; return 200 inner; }`,
    paths: ['/shop', '/app'],
    requests: [...ok('/robots.txt', '/moved/x', '/moved/inner'), ['/empty', 404], ['/app/inner', 404]],
  },
  {
    title: 'locations within a configuration-snippet',
    configuration: String.raw`more_set_headers "X-Outer: 1"; add_header X-Added 1 always;
      location ~* ^/admin { deny all; } location = /health { return 200 fine; }`,
    paths: ['/'],
    requests: [['/ADMIN/x', 403], ...ok('/health', '/else')],
  },
  {
    title: 'proxy_pass',
    server: `proxy_set_header X-Outer 1;
      location /same { auth_basic off; auth_request off; proxy_pass http://green.shop.svc.cluster.local; }
      location /swap/ { proxy_set_header Host $host; proxy_pass http://green.shop.svc.cluster.local/v2/; }
      location /cut/ { rewrite ^/cut/(.*) /c/$1 break; proxy_pass http://green.shop.svc.cluster.local/unused/; }`,
    requests: ok('/same/x?q=1', '/swap/a%20b?q=1', '/cut/x'),
  },
];

const page = (text: string, more = '') => `/?type=text/html&text=${encodeURIComponent(text)}${more}`;

const sending = (name: string, value: string) => `/?${name}=${encodeURIComponent(value)}`;

const OTHERS: Case[] = [
  {
    title: "error_page replaces the gateway's own errors",
    server: `add_header X-Server 1 always; location @login { return 302 https://login.test/?back=$request_uri; }
      location @sorry { default_type text/plain; add_header X-Sorry 1 always; return 200 "sorry for $uri"; }
      location = /gone.txt { internal; return 200 gone; }`,
    configuration: `add_header X-Path 1 always; error_page 401 = @login; error_page 403 418 @sorry; error_page 410 =200 /gone.txt;
      error_page 404 =301 https://else.test$request_uri; if ($arg_r = 401) { return 401; } if ($arg_r = 404) { return 404; }
      if ($arg_r = 410) { return 410; } if ($arg_r = text) { return 418 own; } if ($arg_r = 418) { return 418; }`,
    requests: [
      ['/?r=401', 302],
      ['/?r=404', 301],
      ['/?r=410', 200],
      ['/?r=text', 418],
      ['/a?r=418', 418],
      ['/?status=404', 404],
      ['/gone.txt', 404],
    ],
  },
  {
    title: "with proxy_intercept_errors, error_page replaces the backend's too",
    server: 'error_page 503 = @later; location @later { return 200 later; }',
    configuration: 'proxy_intercept_errors on;',
    requests: [
      ['/?status=503', 200],
      ['/?status=500', 500],
    ],
  },
  {
    title: 'proxy_redirect, proxy_cookie_domain and proxy_cookie_path',
    configuration: String.raw`proxy_redirect http://inner:8080/ https://$host/out/; proxy_redirect ~*^http://OLD(/.+)$ /new$1;
      proxy_cookie_domain inner $host; proxy_cookie_path /in/ /out/; proxy_cookie_path ~^/u/(\w+) "/$1; Secure";`,
    requests: ok(
      ...['http://inner:8080/a?b', 'http://old/a', 'http://else/'].map((url) => sending('location', url)),
      ...['a=1; domain=Inner; path=/in/x', 'a=1; path=/u/ann', 'a=1; domain=else; path=/'].map((line) =>
        sending('set-cookie', line),
      ),
    ),
  },
  {
    title: 'the names of the server and of a proxy_pass',
    server: `if ($arg_name) { return 200 $server_name; }
      location /out { proxy_set_header X-To $proxy_host; proxy_pass http://green.shop.svc.cluster.local; }`,
    paths: ['/shop'],
    requests: ok('/shop?name=1', '/else?name=1', '/out'),
  },
  {
    title: 'sub_filter replaces once, in HTML',
    configuration: `sub_filter '</head>' '<base href="//$host/"></head>'; sub_filter Old new;`,
    requests: ok(page('<HEAD></HEAD> old OLD </head> ol'), page('é old', '&slow=1'), '/?type=text/plain&text=old'),
  },
  {
    title: 'sub_filter everywhere, across the pieces of a body',
    server: 'sub_filter_once off; sub_filter_types text/css; sub_filter_last_modified on;',
    configuration: 'sub_filter aab X; sub_filter cd "aab"; sub_filter é "";',
    requests: ok(page('aaab aab cdcd é aa', '&slow=1'), '/?type=text/css&text=cdaab', '/?type=text/plain&text=cd'),
  },
  {
    title: 'sizes, timeouts and buffering',
    configuration: `client_max_body_size 1k; proxy_connect_timeout 30; proxy_send_timeout 1m; proxy_read_timeout 2500ms;
      proxy_buffering on; proxy_request_buffering off;`,
    requests: [
      [post('/', 'x'.repeat(1024)), 200],
      [post('/', 'x'.repeat(1025)), 413],
      ['/?hang=1', 504],
    ],
  },
  {
    title: 'a response that is slowed arrives whole',
    server: 'limit_rate 4k;',
    configuration: 'limit_rate_after 1k;',
    requests: ok('/', `/?text=${'x'.repeat(3000)}`),
  },
  {
    title: 'directives that change nothing',
    server: `client_header_buffer_size 4k; client_header_timeout 60s; large_client_header_buffers 4 16k; underscores_in_headers on;`,
    configuration: `server_tokens off; access_log off; log_not_found off; log_subrequest off; rewrite_log off; sendfile on;
      uninitialized_variable_warn off; tcp_nodelay on; tcp_nopush on; chunked_transfer_encoding on; http2_push_preload on;
      client_body_buffer_size 16k; client_body_timeout 60s; send_timeout 60s; keepalive_timeout 65; keepalive_requests 100;
      proxy_buffer_size 16k; proxy_buffers 4 16k; proxy_busy_buffers_size 32k; proxy_max_temp_file_size 0;
      proxy_temp_file_write_size 64k; proxy_headers_hash_bucket_size 128; proxy_headers_hash_max_size 1024;
      proxy_intercept_errors on; proxy_http_version 1.1; proxy_redirect off; proxy_cache off; proxy_no_cache 1;
      proxy_cache_bypass $http_upgrade; proxy_pass_header X-Powered-By; proxy_pass_request_headers on; proxy_socket_keepalive on;
      proxy_next_upstream error; proxy_next_upstream_tries 2; proxy_next_upstream_timeout 10s; satisfy all; autoindex off;
      port_in_redirect off; charset off; gzip off; gzip_comp_level 5; gzip_disable msie6; gzip_min_length 256; gzip_proxied any;
      gzip_types text/css; gzip_vary off; grpc_connect_timeout 60s; grpc_send_timeout 60s; grpc_read_timeout 60s;
      proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection "upgrade";`,
    requests: [
      ['/', 200],
      ['/?status=404', 404],
    ],
  },
];

export const CASES = [...HEADERS, ...REWRITING, ...ACCESS, ...LOCATIONS, ...OTHERS];
