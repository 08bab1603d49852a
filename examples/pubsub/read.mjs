/** Prints a partition from its start to its end. */
import { connect, EARLIEST } from './client.mjs';

const [url, topic, partition = '0'] = process.argv.slice(2);
if (topic === undefined) {
  console.error('usage: node examples/pubsub/read.mjs ws://HOST:PORT/PATH TOPIC [PARTITION]');
  process.exit(2);
}

const client = await connect(url);
let next = await client.listOffset(topic, Number(partition), EARLIEST);
for (;;) {
  const messages = await client.fetch(topic, Number(partition), next);
  if (messages.length === 0) break;
  for (const { offset, value } of messages) console.log(`${offset}\t${Buffer.from(value)}`);
  next = messages.at(-1).offset + 1n;
}
client.close();
