const HEAP_SHARE = /--max-old-space-size-percentage=(\d+)/;

/**
 * The image lets the heap have a share of the container's memory limit. Each worker would claim all of that share, and
 * put off collecting garbage until the kernel had killed the container, so it is divided among them.
 */
export function workerNodeOptions(nodeOptions: string | undefined, workers: number): string | undefined {
  return nodeOptions?.replace(
    HEAP_SHARE,
    (_flag, percent: string) => `--max-old-space-size-percentage=${Math.max(1, Math.floor(Number(percent) / workers))}`,
  );
}
