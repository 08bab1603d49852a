import { nginxCommand } from '../nginx-command.mjs';

const tlsSettings = ({ bundleFile }) =>
  `ssl_certificate ${bundleFile}; ssl_certificate_key ${bundleFile}; ssl_protocols TLSv1.2 TLSv1.3;`;

/** The yardstick: a plain proxy in every scenario, which sets the same forwarding headers as Sluice. */
export default {
  prepare: ({ folder, port, backendPort, certificate }) =>
    nginxCommand(
      folder,
      'proxy',
      `upstream backend { server 127.0.0.1:${backendPort}; keepalive 320; keepalive_requests 1000000000; }
  server {
    listen 127.0.0.1:${port} ${certificate ? 'ssl http2' : ''};
    ${certificate ? tlsSettings(certificate) : ''}
    proxy_max_temp_file_size 0;
    location / {
      proxy_pass http://backend;
      proxy_http_version 1.1;
      proxy_set_header Connection "";
      proxy_set_header Host $http_host;
      proxy_set_header X-Real-IP $remote_addr;
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      proxy_set_header X-Forwarded-Proto $scheme;
      proxy_set_header X-Forwarded-Host $host;
      proxy_set_header X-Forwarded-Port $server_port;
    }
  }`,
    ),
};
