import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { request, type RequestOptions } from '../../test/support/client.ts';
import { freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram } from './programs.ts';

interface NginxOptions {
  /** Dynamic modules by name, such as `ngx_http_headers_more_filter_module`. */
  modules?: string[];
}

const TEMPORARY_FOLDERS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/**
 * Debian's nginx, for the rest of the test file. `httpBlock` gives what stands inside `http { }`, and must have a server
 * listen on the address that it is passed.
 */
export async function startNginx(httpBlock: (listen: string) => string, { modules = [] }: NginxOptions = {}) {
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const folder = scratchFolder('nginx');
  const file = join(folder, 'nginx.conf');
  const lines = [
    ...modules.map((name) => `load_module /usr/lib/nginx/modules/${name}.so;`),
    // One process, so that no worker outlives the test.
    'daemon off; master_process off;',
    `user root; pid ${folder}/nginx.pid; error_log stderr info;`,
    'events {}',
    'http {',
    'access_log off;',
    ...TEMPORARY_FOLDERS.map((name) => `${name}_temp_path ${folder}/${name};`),
    httpBlock(address),
    '}',
  ];
  writeFileSync(file, lines.join('\n'));
  const program = startProgram(['nginx', '-p', folder, '-c', file], { name: `nginx ${port}` });
  await program.waitUntil(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    return socket.destroy();
  });
  return {
    program,
    port,
    url: `http://${address}`,
    request: (path: string, options?: RequestOptions) => request(`http://${address}${path}`, options),
  };
}
