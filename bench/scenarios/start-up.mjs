import { startDataPlane } from '../data-plane.mjs';
import { reportTimes } from '../summary.mjs';

export default {
  description: 'a data plane from its start to /readyz answering 200',
  async run({ cores, rounds }) {
    const times = [];
    while (times.length < rounds) {
      const dataPlane = await startDataPlane(cores.proxy);
      times.push(dataPlane.readyMs);
      await dataPlane.stop();
    }
    return reportTimes('start to ready', times);
  },
};
