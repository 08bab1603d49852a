import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const REPORT = readFileSync(new URL('report.lua', import.meta.url), 'utf8');

/** A scenario's `wrkScript` is Lua that shapes the requests. */
export default {
  command(connections, seconds, { folder, wrkScript = '' }) {
    const script = join(folder, 'wrk.lua');
    writeFileSync(script, `${REPORT}\n${wrkScript}\n`);
    return ['wrk', '-t1', `-c${connections}`, `-d${seconds}s`, '-s', script];
  },
  read: (output) => JSON.parse(output.trim().split('\n').at(-1)),
};
