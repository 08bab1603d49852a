import { type Compiler, ConfigError, type Exchange } from '../../sdk/index.ts';

const DAY_MS = 86_400_000;
const padded = (value: number, width = 2): string => String(value).padStart(width, '0');
const daysIntoYear = (date: Date): number => Math.floor((+date - Date.UTC(date.getUTCFullYear(), 0)) / DAY_MS);
const weekFrom = (firstDay: number) => (date: Date) =>
  padded(Math.floor((daysIntoYear(date) + 7 - ((date.getUTCDay() + 7 - firstDay) % 7)) / 7));

/** Those of strftime's conversions that give what an index's name may hold. */
const CONVERSIONS: Record<string, (date: Date) => string> = {
  Y: (date) => String(date.getUTCFullYear()),
  y: (date) => padded(date.getUTCFullYear() % 100),
  m: (date) => padded(date.getUTCMonth() + 1),
  d: (date) => padded(date.getUTCDate()),
  j: (date) => padded(daysIntoYear(date) + 1, 3),
  w: (date) => String(date.getUTCDay()),
  U: weekFrom(0),
  W: weekFrom(1),
  H: (date) => padded(date.getUTCHours()),
  M: (date) => padded(date.getUTCMinutes()),
  S: (date) => padded(date.getUTCSeconds()),
  F: (date) => date.toISOString().slice(0, 10),
};

function compileTime(format: string): (exchange: Exchange) => string {
  for (const [conversion, letter = ''] of format.matchAll(/%(.?)/g)) {
    if (Object.hasOwn(CONVERSIONS, letter)) continue;
    throw new ConfigError(`${conversion} is not one of %${Object.keys(CONVERSIONS).join(', %')}`);
  }
  return ({ startedAt }) => format.replace(/%(.)/g, (_, letter: string) => CONVERSIONS[letter]!(new Date(startedAt)));
}

/** A name with variables, and with times in braces such as `{%Y.%m.%d}`. */
export function compileIndexName(name: string, compiler: Compiler): (exchange: Exchange) => string {
  const parts = name
    .split(/(?<!\$)\{([^}]*)\}/)
    .map((part, index) => (index % 2 === 0 ? compiler.template(part) : compileTime(part)));
  return (exchange) => parts.map((render) => render(exchange)).join('');
}
