// A backend that answers with its own name and the request it saw.
// On its own: node examples/echo-backend.mjs [PORT] [NAME]
import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';

export async function startEchoBackend(name, port = 0) {
  const server = createServer((request, response) => {
    request.resume().on('end', () => {
      const { method, url, headers } = request;
      response.setHeader('content-type', 'application/json');
      response.end(`${JSON.stringify({ backend: name, method, url, headers })}\n`);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [port = '8080', name = 'echo'] = process.argv.slice(2);
  const server = await startEchoBackend(name, Number(port));
  console.log(`${name} is listening on http://127.0.0.1:${server.address().port}`);
}
