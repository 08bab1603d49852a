/** Options for fast-check. `npm run fuzz` multiplies the runs and takes a new seed, which a failure prints. */
export function seeded(numRuns: number) {
  const scale = Number(process.env.SLUICE_FUZZ_SCALE ?? 1);
  const seed = Number(process.env.SLUICE_FUZZ_SEED ?? (scale === 1 ? 1 : Date.now()));
  return { numRuns: numRuns * scale, seed };
}
