import type { Duplex } from 'node:stream';
import { fieldLines } from '../../wire/http1/fields.ts';
import { statusLine } from '../../wire/http1/response-head.ts';
import { upgradeLines } from '../../wire/http1/upgrade.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import type { LiveExchange } from '../exchange/exchange.ts';

/** Relays bytes both ways until either side closes, or neither has spoken for `idleMs`. */
export function splice(one: Duplex, other: Duplex, idleMs: number): void {
  const cut = (): void => {
    alarm.dispose();
    one.destroy();
    other.destroy();
  };
  const alarm = new Alarm({ onAlarm: cut });
  alarm.set(idleMs);
  for (const [from, to] of [
    [one, other],
    [other, one],
  ] as const) {
    from.on('error', cut);
    from.on('data', () => alarm.set(idleMs));
    from.on('close', () => {
      // After a clean close, what `from` sent last may still be on its way out of `to`.
      if (from.readableEnded && !to.destroyed) to.end(cut);
      else cut();
    });
    from.pipe(to);
  }
}

/** Completes a client's upgrade with the backend's 101, whose Upgrade header is in `headers`, and joins the two. */
export function openTunnel(
  exchange: LiveExchange,
  backend: Duplex,
  headers: HeaderList,
  reason: string | undefined,
  idleMs: number,
): void {
  const protocol = headers.get('upgrade')!;
  const client = exchange.switchProtocols(headers);
  if (client === undefined) return void backend.destroy();
  client.write(
    `${statusLine(101, reason)}${upgradeLines(protocol)}${fieldLines(exchange.response!.headers)}\r\n`,
    'latin1',
  );
  splice(client, backend, idleMs);
}
