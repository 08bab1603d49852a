// Serves this folder against two echo backends, and prints requests to try.
// Arguments go to `sluice run`: npm run demo -- --listen 127.0.0.1:8000
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { relative } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { startEchoBackend } from './echo-backend.mjs';

const cli = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const folder = relative('.', fileURLToPath(new URL('.', import.meta.url))) || '.';

const suggestions = (url) => `
Try these in another terminal:

  # Traffic split: one request in five reaches the canary, and a tester's always does
  curl -s "${url}/shop/[1-10]" | grep -o '"backend":"[a-z]*"' | sort | uniq -c
  curl -s ${url}/shop -H 'X-Tester: yes'

  # Labels: mobile requests join cohort a or b, three to one
  curl -s "${url}/search?client=mobile&n=[1-8]" | grep -io '"x-cohort":"[ab]"' | sort | uniq -c

  # Workflow: the free plan gets two requests a minute, and /api/internal is closed
  curl -s -o /dev/null -w '%{http_code}\\n' "${url}/api/orders?plan=free&n=[1-3]"
  curl -s -o /dev/null -w '%{http_code}\\n' ${url}/api/internal/keys

  # Those are HTTPRoutes. The same rules as ApisixRoutes answer under /crds
  curl -s "${url}/crds/shop/[1-10]" | grep -o '"backend":"[a-z]*"' | sort | uniq -c
  curl -s "${url}/crds/search?client=mobile&n=[1-8]" | grep -io '"x-cohort":"[ab]"' | sort | uniq -c
  curl -s -o /dev/null -w '%{http_code}\\n' "${url}/crds/api/orders?plan=free&n=[1-3]"

Edit a file in ${folder}/ and the change is live when you save it. Ctrl-C stops the demo.`;

const resolutions = [];
for (const name of ['stable', 'canary']) {
  const backend = await startEchoBackend(name);
  backend.unref();
  resolutions.push('--resolve', `${name}.default.svc:80=127.0.0.1:${backend.address().port}`);
}

// In a process group of its own, or Ctrl-C would reach it twice and cut its draining short.
const sluice = spawn(process.execPath, [cli, 'run', '-f', folder, ...resolutions, ...process.argv.slice(2)], {
  stdio: ['ignore', 'pipe', 'inherit'],
  detached: process.platform !== 'win32',
});
const stop = () => sluice.killed || sluice.kill('SIGTERM');
for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'exit']) process.on(event, stop);

let suggested = false;
createInterface({ input: sluice.stdout }).on('line', (line) => {
  console.log(line);
  const url = /^Serving .* on (http:\S+)$/.exec(line)?.[1];
  if (url === undefined || suggested) return;
  suggested = true;
  console.log(suggestions(url));
});

const [code] = await once(sluice, 'close');
process.exit(code ?? 1);
