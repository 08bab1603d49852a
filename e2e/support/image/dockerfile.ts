export interface Instruction {
  keyword: string;
  /** Such as `from` for `COPY --from=build`. */
  flags: Record<string, string>;
  text: string;
}

export function parseDockerfile(source: string): Instruction[] {
  const lines = source
    .replace(/^\s*#.*\n/gm, '')
    .replace(/\\\n/g, ' ')
    .split('\n');
  return lines.flatMap((line) => {
    const [, keyword, flags = '', text = ''] = /^\s*(\w+)\s+((?:--\S+\s+)*)(.*?)\s*$/.exec(line) ?? [];
    if (keyword === undefined) return [];
    const pairs = [...flags.matchAll(/--([\w-]+)=?(\S*)/g)].map(([, name, value]) => [name, value]);
    return [{ keyword: keyword.toUpperCase(), flags: Object.fromEntries(pairs), text }];
  });
}

/** The argument of RUN, ENTRYPOINT or CMD, in either of its forms. */
export function commandOf(text: string): string[] {
  return /^\[\s*["\]]/.test(text) ? JSON.parse(text) : ['/bin/sh', '-c', text];
}

/** The argument of ENV or ARG. */
export function assignmentsOf(text: string): Record<string, string> {
  const pairs = [...text.matchAll(/(\w+)=(?:"([^"]*)"|(\S*))/g)];
  return Object.fromEntries(pairs.map(([, name, quoted, bare]) => [name, quoted ?? bare]));
}

export function substitute(text: string, variables: Record<string, string>) {
  return text.replace(/\$(?:\{(\w+)\}|(\w+))/g, (_, braced, bare) => variables[braced ?? bare] ?? '');
}
