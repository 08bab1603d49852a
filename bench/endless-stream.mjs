/**
 * A mock provider that streams small events as fast as they are taken, and one client that reads them through the
 * gateway. Arguments: the provider's port, the gateway's URL and the most seconds to run. SIGTERM prints the bytes read.
 */
import { once } from 'node:events';
import http from 'node:http';

const [port, url, seconds] = process.argv.slice(2);
const event = { id: 'bench', object: 'chat.completion.chunk', choices: [{ index: 0, delta: { content: 'word ' } }] };
const events = Buffer.from(`data: ${JSON.stringify(event)}\n\n`.repeat(500));

function end(code, text) {
  console.log(text);
  process.exit(code);
}

const provider = http.createServer((_request, response) => {
  response.writeHead(200, { 'Content-Type': 'text/event-stream' });
  const write = () => response.write(events) && setImmediate(write);
  response.on('drain', write);
  write();
});
await once(provider.listen(Number(port), '127.0.0.1'), 'listening');

let bytes = 0;
process.on('SIGTERM', () => end(0, bytes));
setTimeout(() => end(1, 'nobody stopped the stream'), seconds * 1000);
const request = http.request(url, { method: 'POST' }, (response) => {
  if (response.statusCode !== 200) end(1, `the gateway answered ${response.statusCode}`);
  console.log('streaming');
  response.on('data', (chunk) => (bytes += chunk.length)).on('close', () => end(1, 'the stream ended'));
});
request.end(JSON.stringify({ messages: [{ role: 'user', content: 'Go on.' }], stream: true }));
