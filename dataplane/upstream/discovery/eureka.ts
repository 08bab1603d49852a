import { messageOf } from '../../model/error.ts';
import type { UpstreamNode } from '../../model/model.ts';
import { fetchJson } from '../../sdk/fetch-json.ts';
import type { Answer } from './poller.ts';

const DEFAULT_WEIGHT = 100;

interface Port {
  $?: number | string;
  '@enabled'?: boolean | string;
}

interface Instance {
  ipAddr?: string;
  status?: string;
  overriddenStatus?: string;
  overriddenstatus?: string;
  port?: Port;
  securePort?: Port;
  metadata?: { weight?: number | string };
}

/** Asks each server in turn for an application's instances. `servers` are base URLs, such as `http://host/eureka`. */
export function eurekaLookUp(servers: readonly string[]): (application: string) => Promise<Answer<UpstreamNode>> {
  const login = process.env['SLUICE_EUREKA_LOGIN'];
  const headers = login ? { authorization: `Basic ${Buffer.from(login).toString('base64')}` } : undefined;
  return async (application) => {
    const failures: string[] = [];
    for (const server of servers) {
      try {
        const { status, body } = await fetchJson(`${server.replace(/\/+$/, '')}/apps/${application}`, headers);
        if (status === 404) return { items: [] };
        const listed = (body as { application?: { instance?: Instance | Instance[] } } | undefined)?.application;
        if (status !== 200 || !listed) throw new Error(`answered ${status}, with no application`);
        return { items: [listed.instance ?? []].flat().flatMap(nodeOf) };
      } catch (error) {
        failures.push(`${server}: ${messageOf(error)}`);
      }
    }
    throw new Error(failures.join('; '));
  };
}

function nodeOf(instance: Instance): UpstreamNode | [] {
  const override = instance.overriddenStatus ?? instance.overriddenstatus ?? 'UNKNOWN';
  const port = Number([instance.securePort, instance.port].find((each) => String(each?.['@enabled']) === 'true')?.$);
  const isUp = (override === 'UNKNOWN' ? instance.status : override) === 'UP';
  if (!isUp || typeof instance.ipAddr !== 'string' || !Number.isInteger(port) || port < 1 || port > 65_535) return [];
  const weight = Number(instance.metadata?.weight);
  return { host: instance.ipAddr, port, weight: Number.isSafeInteger(weight) && weight >= 0 ? weight : DEFAULT_WEIGHT };
}
