import { fileURLToPath } from 'node:url';

const REPORT_SCRIPT = fileURLToPath(new URL('report.lua', import.meta.url));

export default {
  command: (connections, seconds) => ['wrk', '-t1', `-c${connections}`, `-d${seconds}s`, '-s', REPORT_SCRIPT],
  read: (output) => JSON.parse(output.trim().split('\n').at(-1)),
};
