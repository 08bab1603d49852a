import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** A plain proxy in every scenario, on one thread. */
export default {
  async prepare({ folder, port, backendPort, certificate }) {
    const file = join(folder, 'haproxy.cfg');
    await writeFile(
      file,
      `global
  nbthread 1
  maxconn 1024
defaults
  mode http
  timeout connect 60s
  timeout client 60s
  timeout server 60s
frontend proxy
  bind 127.0.0.1:${port} ${certificate ? `ssl crt ${certificate.bundleFile} alpn h2,http/1.1` : ''}
  option forwardfor
  http-request set-header X-Real-IP %[src]
  http-request set-header X-Forwarded-Proto ${certificate ? 'https' : 'http'}
  http-request set-header X-Forwarded-Host %[req.hdr(host)]
  http-request set-header X-Forwarded-Port ${port}
  default_backend backend
backend backend
  http-reuse always
  server backend 127.0.0.1:${backendPort}
`,
    );
    return ['haproxy', '-db', '-f', file];
  },
};
