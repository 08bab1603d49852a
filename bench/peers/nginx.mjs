import { nginxCommand } from '../nginx-command.mjs';

const tlsSettings = ({ bundleFile }) =>
  `ssl_certificate ${bundleFile}; ssl_certificate_key ${bundleFile}; ssl_protocols TLSv1.2 TLSv1.3;`;

const FORWARDED = [
  'Host $http_host',
  'X-Real-IP $remote_addr',
  'X-Forwarded-For $proxy_add_x_forwarded_for',
  'X-Forwarded-Proto $scheme',
  'X-Forwarded-Host $host',
  'X-Forwarded-Port $server_port',
];

const PASS = {
  http: 'proxy_pass http://backend; proxy_set_header Connection "";',
  websocket: 'proxy_pass http://backend; proxy_set_header Connection upgrade; proxy_set_header Upgrade $http_upgrade;',
  grpc: 'grpc_pass grpc://backend;',
};

function prepareTcp({ folder, port, backendPort }) {
  return nginxCommand(folder, 'proxy', '', {
    modules: 'load_module /usr/lib/nginx/modules/ngx_stream_module.so;',
    stream: `stream { server { listen 127.0.0.1:${port}; proxy_pass 127.0.0.1:${backendPort}; } }`,
  });
}

/**
 * The yardstick: a plain proxy, which sets the same forwarding headers as Sluice. A scenario's `nginxDirectives` go into
 * its location.
 */
export default {
  prepare(setting) {
    const { folder, port, backendPort, certificate, protocol = 'http', nginxDirectives = '', connections } = setting;
    if (protocol === 'tcp') return prepareTcp(setting);
    const setHeader = protocol === 'grpc' ? 'grpc_set_header' : 'proxy_set_header';
    return nginxCommand(
      folder,
      'proxy',
      `upstream backend { server 127.0.0.1:${backendPort}; keepalive 320; keepalive_requests 1000000000; }
  server {
    listen 127.0.0.1:${port} ${certificate ? 'ssl http2' : ''};
    ${certificate ? tlsSettings(certificate) : ''}
    ${setting.accessLog ? 'access_log access.log combined buffer=64k;' : ''}
    proxy_max_temp_file_size 0;
    proxy_http_version 1.1;
    location / {
      ${nginxDirectives}
      ${PASS[protocol]}
      ${FORWARDED.map((header) => `${setHeader} ${header};`).join('\n      ')}
    }
  }`,
      { connections },
    );
  },
};
