// Serves this folder against two echo backends, prints requests to try, and opens the console.
// Arguments go to `sluice run`: npm run demo -- --listen 127.0.0.1:8000
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { startEchoBackend } from './echo-backend.mjs';

const cli = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const folder = relative('.', fileURLToPath(new URL('.', import.meta.url))) || '.';

const sluiceCommand = `node ${relative('.', cli)}`;
const viewerKey = randomBytes(12).toString('hex');

const suggestions = (url, consoleUrl) => `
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

  # Check the manifests, and ask which route, plugins and backend a request would meet
  ${sluiceCommand} check ${folder}
  ${sluiceCommand} explain ${folder} ${url}/shop

The console shows each route's traffic and the requests that failed: ${consoleUrl}
Edit a file in ${folder}/ and the change is live when you save it. Ctrl-C stops the demo.`;

const resolutions = [];
for (const name of ['stable', 'canary']) {
  const backend = await startEchoBackend(name);
  backend.unref();
  resolutions.push('--resolve', `${name}.default.svc:80=127.0.0.1:${backend.address().port}`);
}

// The console shares the Admin API's port. Its store is a scratch folder, so the demo leaves nothing behind.
const given = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'sluice-demo-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const defaults = Object.entries({ '--admin-listen': '127.0.0.1:0', '--data-dir': scratch })
  .filter(([flag]) => !given.some((argument) => argument.startsWith(flag)))
  .flat();

/** Only for a person at a terminal. Where there is no browser, the printed link has to do. */
function openInBrowser(url) {
  if (!process.stdout.isTTY || process.env.BROWSER === 'none') return;
  const opener = { darwin: 'open', win32: 'explorer' }[process.platform] ?? 'xdg-open';
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

// In a process group of its own, or Ctrl-C would reach it twice and cut its draining short.
const sluice = spawn(process.execPath, [cli, 'run', '-f', folder, ...resolutions, ...defaults, ...given], {
  env: { SLUICE_ADMIN_KEY: randomBytes(24).toString('hex'), ...process.env, SLUICE_VIEWER_KEY: viewerKey },
  stdio: ['ignore', 'pipe', 'inherit'],
  detached: process.platform !== 'win32',
});
const stop = () => sluice.killed || sluice.kill('SIGTERM');
for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'exit']) process.on(event, stop);

let suggested = false;
let consoleUrl;
createInterface({ input: sluice.stdout }).on('line', (line) => {
  console.log(line);
  const page = /^The console is on (\S+)$/.exec(line)?.[1];
  if (page !== undefined) consoleUrl = `${page}#key=${viewerKey}`;
  const url = /^Serving .* on (http:\S+)$/.exec(line)?.[1];
  if (url === undefined || suggested) return;
  suggested = true;
  console.log(suggestions(url, consoleUrl));
  openInBrowser(consoleUrl);
});

const [code] = await once(sluice, 'close');
process.exit(code ?? 1);
