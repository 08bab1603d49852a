/** Options for fast-check: the same cases on every run, unless `npm run fuzz` gives a seed and multiplies the runs. */
export function seeded(numRuns: number) {
  const { SLUICE_FUZZ_SCALE: scale = 1, SLUICE_FUZZ_SEED: seed = 1 } = process.env;
  return { numRuns: Math.ceil(numRuns * Number(scale)), seed: Number(seed) };
}
