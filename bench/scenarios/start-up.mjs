import { startDataPlane } from '../data-plane.mjs';
import { residentMb } from '../processes.mjs';
import { reportTimes } from '../summary.mjs';

export default {
  description: 'a data plane from its start to /readyz answering 200, and its memory then',
  async run({ cores, rounds }) {
    const times = [];
    let mostMb = 0;
    while (times.length < rounds) {
      const dataPlane = await startDataPlane(cores.proxy);
      times.push(dataPlane.readyMs);
      mostMb = Math.max(mostMb, Math.round(residentMb(dataPlane.pid)));
      await dataPlane.stop();
    }
    console.log(`resident memory: at most ${mostMb} MB`);
    return { ...reportTimes('start to ready', times), residentMb: mostMb };
  },
};
