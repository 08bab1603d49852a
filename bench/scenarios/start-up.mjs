import { setTimeout as delay } from 'node:timers/promises';
import { startDataPlane } from '../data-plane.mjs';
import { IDLE_MS, residentMb } from '../processes.mjs';
import { reportTimes } from '../summary.mjs';

export default {
  description: 'a data plane from its start to /readyz answering 200, and its memory then and once idle',
  async run({ cores, rounds }) {
    const times = [];
    let mostMb = 0;
    let idleMb;
    while (times.length < rounds) {
      const dataPlane = await startDataPlane(cores.proxy);
      times.push(dataPlane.readyMs);
      mostMb = Math.max(mostMb, Math.round(residentMb(dataPlane.pid)));
      if (times.length === rounds) idleMb = await delay(IDLE_MS).then(() => Math.round(residentMb(dataPlane.pid)));
      await dataPlane.stop();
    }
    console.log(`resident memory: at most ${mostMb} MB when ready, and ${idleMb} MB once idle`);
    return { ...reportTimes('start to ready', times), residentMb: mostMb, idleMb };
  },
};
