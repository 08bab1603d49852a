import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const TEMPORARY_PATHS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

/** Writes the config of a one-worker nginx that needs no privileges, and returns the command that runs it. */
export async function nginxCommand(folder, name, http, { modules = '', stream = '', connections = 1024 } = {}) {
  const file = join(folder, `${name}.conf`);
  await writeFile(
    file,
    `${modules}
daemon off;
worker_processes 1;
pid ${name}.pid;
worker_rlimit_nofile ${connections};
events { worker_connections ${connections}; }
${stream}
http {
  access_log off;
  keepalive_requests 1000000000;
  ${TEMPORARY_PATHS.map((kind) => `${kind}_temp_path ${name}-${kind};`).join('\n  ')}
  ${http}
}
`,
  );
  return ['nginx', '-e', 'stderr', '-p', folder, '-c', file];
}
