import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const httpRules = ({ port, certificate, gzip }) => `
  option forwardfor
  http-request set-header X-Real-IP %[src]
  http-request set-header X-Forwarded-Proto ${certificate ? 'https' : 'http'}
  http-request set-header X-Forwarded-Host %[req.hdr(host)]
  http-request set-header X-Forwarded-Port ${port}
  ${gzip ? 'compression algo gzip' : ''}`;

/** A plain proxy on one thread, with no access log. */
export default {
  async prepare(setting) {
    const { folder, port, backendPort, certificate, protocol, connections = 2048 } = setting;
    const isHttp = protocol !== 'tcp';
    const file = join(folder, 'haproxy.cfg');
    await writeFile(
      file,
      `global
  nbthread 1
  maxconn ${connections / 2}
defaults
  mode ${isHttp ? 'http' : 'tcp'}
  timeout connect 60s
  timeout client 60s
  timeout server 60s
frontend proxy
  bind 127.0.0.1:${port} ${certificate ? `ssl crt ${certificate.bundleFile} alpn h2,http/1.1` : ''}
  ${isHttp ? httpRules(setting) : ''}
  default_backend backend
backend backend
  ${isHttp ? 'http-reuse always' : ''}
  server backend 127.0.0.1:${backendPort} ${protocol === 'grpc' ? 'proto h2' : ''}
`,
    );
    return ['haproxy', '-db', '-f', file];
  },
};
