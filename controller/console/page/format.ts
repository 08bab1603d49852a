const WHOLE = new Intl.NumberFormat('en');
const SHORT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export function whole(count: number): string {
  return WHOLE.format(count);
}

export function short(value: number): string {
  return SHORT.format(value);
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${whole(count)} ${count === 1 ? noun : plural}`;
}

export function percent(share: number): string {
  return `${short(share * 100)}%`;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${short(Number(milliseconds.toFixed(1)))} ms` : `${short(milliseconds / 1000)} s`;
}

export function clock(time: number): string {
  return new Date(time).toLocaleTimeString('en-GB');
}

/** Such as `shop.yaml:12`. Empty when the config is not from a file. */
export function fileAndLine({ file, line }: { file?: string; line?: number }): string {
  return [file, line].filter(Boolean).join(':');
}

/** The first few, and how many are left out. */
export function abridged(texts: string[], most: number): string {
  const shown = texts.slice(0, most).join(', ');
  return texts.length > most ? `${shown} +${texts.length - most}` : shown;
}
