import { freePort } from '../../test/support/process.ts';
import { startNginx } from '../support/nginx.ts';
import { startStandalone } from '../support/standalone.ts';

/** Requests for this host go to the HTTP/2 backend, and all others to the HTTP/1.1 one. */
export const HTTP2_HOST = 'h2.test';

export interface Proxy {
  http1Port: number;
  http2Port: number;
}

const forwardingHeaders = (directive: string) => `
  ${directive} Host $http_host;
  ${directive} X-Real-IP $remote_addr;
  ${directive} X-Forwarded-For $proxy_add_x_forwarded_for;
  ${directive} X-Forwarded-Proto $scheme;
  ${directive} X-Forwarded-Host $http_host;
  ${directive} X-Forwarded-Port $host_port;`;

export async function startReference(http1Backend: string, http2Backend: string): Promise<Proxy> {
  const http2Port = await freePort();
  const nginx = await startNginx(
    (listen) => `
      map $http_upgrade $connection_upgrade { default upgrade; '' ''; }
      map $http_host $host_port { ~:(?<port>\\d+)$ $port; default $server_port; }
      underscores_in_headers on;
      client_max_body_size 0;
      large_client_header_buffers 4 32k;
      server {
        listen ${listen};
        listen 127.0.0.1:${http2Port} http2;
        location / {
          proxy_pass http://${http1Backend};
          proxy_http_version 1.1;
          proxy_buffering off;
          proxy_buffer_size 64k;
          proxy_buffers 4 64k;
          proxy_redirect off;
          proxy_pass_header Server;
          proxy_pass_header Date;
          proxy_set_header Upgrade $http_upgrade;
          proxy_set_header Connection $connection_upgrade;
          ${forwardingHeaders('proxy_set_header')}
        }
      }
      server {
        listen ${listen};
        listen 127.0.0.1:${http2Port} http2;
        server_name ${HTTP2_HOST};
        location / {
          grpc_pass grpc://${http2Backend};
          grpc_buffer_size 64k;
          grpc_pass_header Server;
          grpc_pass_header Date;
          ${forwardingHeaders('grpc_set_header')}
        }
      }`,
  );
  return { http1Port: nginx.port, http2Port };
}

export async function startSluice(http1Backend: string, http2Backend: string): Promise<Proxy> {
  const { port, putRoute } = await startStandalone();
  const http1 = { enable_websocket: true, upstream: { nodes: { [http1Backend]: 1 } } };
  await putRoute('http1', { uri: '/*', ...http1 });
  await putRoute('admin', { uri: '/admin', ...http1 });
  await putRoute('http2', { uri: '/*', host: HTTP2_HOST, upstream: { scheme: 'grpc', nodes: { [http2Backend]: 1 } } });
  return { http1Port: port, http2Port: port };
}
