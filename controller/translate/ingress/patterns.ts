export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** In an Ingress's host, a star stands for exactly one label. */
export function hostPattern(host: string): string {
  return `^${host.split('*').map(escapeRegex).join('[^.]+')}$`;
}

/** As ingress-nginx reads a path: from the start, in any letter case, and with no end. */
export function nginxPattern(path: string): string {
  return `(?i)^(?:${path})`;
}
