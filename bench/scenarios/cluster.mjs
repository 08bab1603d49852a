import { fileURLToPath } from 'node:url';
import { startPinned } from '../processes.mjs';

const file = (path) => fileURLToPath(new URL(path, import.meta.url));

export default {
  description: 'on a real API server: an HTTPRoute created to its first 200 at 5,000 routes, and memory at 10,000',
  async run({ cores }) {
    const command = [file('../../e2e/isolate.sh'), process.execPath, '--import', 'tsx', file('../in-cluster.mjs')];
    const job = startPinned(`${cores.load},${cores.proxy}`, command);
    job.child.stdout.pipe(process.stdout, { end: false });
    if ((await job.ended) !== 0) throw new Error(`the cluster failed: ${job.output}`);
    return JSON.parse(/^{.*}$/m.exec(job.output)[0]);
  },
};
