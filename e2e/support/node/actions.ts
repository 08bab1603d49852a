import type { V1Container, V1HTTPGetAction, V1LifecycleHandler } from '@kubernetes/client-node';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ContainerProcess } from './process.ts';

/** Carries out a probe or a lifecycle hook, and tells whether it succeeded. */
export async function perform(
  { exec, httpGet, tcpSocket, sleep: pause }: V1LifecycleHandler,
  container: V1Container,
  running: ContainerProcess,
  signal: AbortSignal,
) {
  const portOf = (port: string | number) =>
    container.ports?.find(({ name }) => name === port)?.containerPort ?? Number(port);
  try {
    if (exec) await running.exec(exec.command!, signal);
    else if (httpGet) await get(httpGet, running.address, portOf(httpGet.port), signal);
    else if (tcpSocket) await open(running.address, portOf(tcpSocket.port), signal);
    else if (pause) await sleep(pause.seconds * 1000, undefined, { signal });
    else return false;
    return true;
  } catch {
    return false;
  }
}

async function get(
  { scheme, path, httpHeaders = [] }: V1HTTPGetAction,
  host: string,
  port: number,
  signal: AbortSignal,
) {
  const headers = Object.fromEntries(httpHeaders.map(({ name, value }) => [name, value]));
  const options = { host, port, path, headers, signal, agent: false, rejectUnauthorized: false };
  const request = (scheme === 'HTTPS' ? https : http).get(options).on('error', () => {});
  const [response] = await once(request, 'response');
  if (response.resume().statusCode >= 400) throw new Error(`HTTP ${response.statusCode}`);
}

async function open(host: string, port: number, signal: AbortSignal) {
  const socket = connect({ host, port });
  await once(socket, 'connect', { signal }).finally(() => socket.destroy());
}
