export const ORIGIN_PATTERN = /^(\*|https?:\/\/(\*|(\*\.)?[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*)(:\d{1,5})?)$/;

const ORIGIN = /^(https?):\/\/([^/:@\s]+|\[[\da-f:.]+\])(?::(\d+))?$/;

function parse(origin: string): { scheme: string; host: string; port: number } | undefined {
  const [, scheme, host, port] = ORIGIN.exec(origin.toLowerCase()) ?? [];
  if (scheme === undefined || host === undefined) return undefined;
  return { scheme, host, port: Number(port ?? (scheme === 'https' ? 443 : 80)) };
}

/** `patterns` fit `ORIGIN_PATTERN`. */
export function compileOrigins(patterns: string[]): (origin: string) => boolean {
  if (patterns.includes('*')) return () => true;
  const allowed = patterns.map((pattern) => {
    const parts = parse(pattern)!;
    return { ...parts, suffix: parts.host.startsWith('*') ? parts.host.slice(1) : undefined };
  });
  return (text) => {
    const origin = parse(text);
    if (origin === undefined) return false;
    for (const { scheme, host, port, suffix } of allowed) {
      if (scheme !== origin.scheme || port !== origin.port) continue;
      if (suffix === undefined ? host === origin.host : origin.host.endsWith(suffix)) return true;
    }
    return false;
  };
}
