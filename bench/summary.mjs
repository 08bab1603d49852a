export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

export function reportTimes(what, times) {
  const [medianMs, p95Ms] = [median(times), quantile(times, 0.95)];
  console.log(`${what}: median ${medianMs.toFixed(1)} ms, p95 ${p95Ms.toFixed(1)} ms, of ${times.length}`);
  return { medianMs, p95Ms };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Medians over the rounds. A share is taken within each round first, so that drift between rounds cancels. */
export function summarise(proxies, baseline) {
  const reference = proxies.find(({ name }) => name === baseline).samples;
  return proxies.map(({ name, samples }) => {
    const shares = samples.map(({ perCpuSecond }, round) => perCpuSecond / reference[round].perCpuSecond);
    const medians = Object.keys(samples[0]).map((field) => [field, median(samples.map((sample) => sample[field]))]);
    const range = [Math.min(...shares), Math.max(...shares)];
    return { name, ...Object.fromEntries(medians), share: median(shares), range };
  });
}

export function formatTable(results, baseline) {
  const rows = [
    ['proxy', 'requests/CPU-s', 'requests/s', 'p99 ms', `share of ${baseline}`, 'range'],
    ...results.map(({ name, perCpuSecond, perSecond, p99Ms, share, range }) => [
      name,
      perCpuSecond.toFixed(0),
      perSecond.toFixed(0),
      Number.isNaN(p99Ms) ? '-' : p99Ms.toFixed(1),
      share.toFixed(2),
      range.map((end) => end.toFixed(2)).join('-'),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]));
  return rows.map((row) => row.map(pad).join('  ')).join('\n');
}
