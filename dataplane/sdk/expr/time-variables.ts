import type { Exchange } from '../exchange.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** Seconds with three decimals, as nginx writes them. */
export function formatSeconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(3);
}

export const TIME_VARIABLES: Record<string, (exchange: Exchange) => string> = {
  msec: () => formatSeconds(Date.now()),
  request_time: (exchange) => formatSeconds(Math.max(0, Date.now() - exchange.startedAt)),
  time_iso8601: oncePerSecond((now) => localTime(now) + zoneOffset(now, ':')),
  time_local: oncePerSecond((now) => {
    const [year, , day, clock] = localTime(now).split(/[-T]/);
    return `${day}/${MONTHS[now.getMonth()]}/${year}:${clock} ${zoneOffset(now, '')}`;
  }),
};

function oncePerSecond(format: (now: Date) => string): () => string {
  let formattedSecond = -1;
  let text = '';
  return () => {
    const second = Math.floor(Date.now() / 1000);
    if (second !== formattedSecond) {
      formattedSecond = second;
      text = format(new Date(second * 1000));
    }
    return text;
  };
}

function localTime(now: Date): string {
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

function zoneOffset(now: Date, separator: string): string {
  const minutes = Math.abs(now.getTimezoneOffset());
  const parts = [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0'));
  return (now.getTimezoneOffset() > 0 ? '-' : '+') + parts.join(separator);
}
