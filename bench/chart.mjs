/** Prints, as SVG, the `plain` and `plugins` results in a file that `npm run bench -- --json FILE` wrote. */
import { readFileSync } from 'node:fs';

const [WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW, TOP] = [720, 220, 340, 32, 48];
const NAMES = { nginx: 'nginx', haproxy: 'HAProxy', envoy: 'Envoy', sluice: 'Sluice' };

const { plain, plugins } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const bars = [
  ...plain.map((result) => ({ ...result, label: NAMES[result.name] })),
  { ...plugins.find(({ name }) => name === 'sluice'), label: 'Sluice with three plugins' },
].toSorted((a, b) => b.share - a.share);

const rows = bars.map(({ name, label, share }, index) => {
  const y = TOP + index * ROW;
  const length = Math.round((share / bars[0].share) * BAR_WIDTH);
  return `  <text x="${LABEL_WIDTH - 12}" y="${y + 16}" text-anchor="end">${label}</text>
  <rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="22" rx="3" fill="${name === 'sluice' ? '#0e7a8a' : '#aab3bd'}"/>
  <text x="${LABEL_WIDTH + length + 8}" y="${y + 16}">${share.toFixed(2)}</text>`;
});
console.log(`<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${TOP + bars.length * ROW + 8}" font-family="sans-serif" font-size="14" fill="#1c2530">
  <rect width="100%" height="100%" fill="#fff"/>
  <text x="${LABEL_WIDTH}" y="28" font-weight="bold">Requests per CPU-second, as a share of nginx's</text>
${rows.join('\n')}
</svg>`);
