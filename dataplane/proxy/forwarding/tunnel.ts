import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { joinFields } from '../../wire/http1/field-lines.ts';
import { statusLine } from '../../wire/http1/response-head.ts';
import { upgradeLines } from '../../wire/http1/upgrade.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import type { Outbox } from '../../wire/socket/outbox.ts';
import { Relay } from '../../wire/socket/relay.ts';
import type { LiveExchange } from '../exchange/exchange.ts';

/** Closes both sides once either closes, or when the returned function has not been called for `idleMs`. */
function closeTogether(one: Duplex, other: Duplex, idleMs: number, beforeCut?: () => void): () => void {
  const cut = (): void => {
    alarm.dispose();
    beforeCut?.();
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
    from.on('close', () => {
      // After a clean close, what `from` sent last may still be on its way out of `to`.
      if (from.readableEnded && !to.destroyed) to.end(cut);
      else cut();
    });
  }
  return () => alarm.set(idleMs);
}

/** Relays bytes both ways until either side closes, or neither has spoken for `idleMs`. */
function splice(one: Duplex, other: Duplex, idleMs: number): void {
  const onActivity = closeTogether(one, other, idleMs);
  one.on('data', onActivity).pipe(other);
  other.on('data', onActivity).pipe(one);
}

/** As `splice`, at less cost. The sockets' own `bytesWritten` miss what is relayed, so it returns the client's outbox. */
export function spliceSockets(client: Socket, backend: Socket, idleMs: number): Outbox {
  // A side's last words before a reset, such as an error message, still reach the other.
  const onActivity = closeTogether(client, backend, idleMs, () => relays.forEach(({ outbox }) => outbox.flush()));
  const relays = [new Relay(backend, client, onActivity), new Relay(client, backend, onActivity)] as const;
  return relays[0].outbox;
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
    `${statusLine(101, reason)}${upgradeLines(protocol)}${joinFields(exchange.response!.headers, true)}\r\n\r\n`,
    'latin1',
  );
  splice(client, backend, idleMs);
}
