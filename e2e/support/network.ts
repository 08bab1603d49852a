import { appendFileSync } from 'node:fs';
import { runProgram } from './programs.ts';

/** The bridge's address, at which pods reach servers of the tests. Unlike loopback, an EndpointSlice accepts it. */
export const NODE_ADDRESS = '10.244.0.1';

/** Mounted over /etc/hosts by isolated.sh. */
export const HOSTS_FILE = '/run/hosts';

export interface PodNetwork {
  address: string;
  /** Prefixes a command so that it runs in this network. */
  enter: string[];
  remove(): Promise<void>;
}

const networks = new Set<PodNetwork>();
let created = 0;

/** A network namespace on the bridge, so that several processes can listen on the same port. */
export async function createPodNetwork(): Promise<PodNetwork> {
  const number = ++created;
  const name = `pod${number}`;
  const address = `10.244.${1 + Math.floor(number / 250)}.${1 + (number % 250)}`;
  await ip(
    [],
    `netns add ${name}`,
    `link add ${name} type veth peer name eth0 netns ${name}`,
    `link set ${name} master pods up`,
    `link set ${name} type bridge_slave hairpin on`,
  );
  await ip(
    ['-netns', name],
    'link set lo up',
    `address add ${address}/16 dev eth0`,
    'link set eth0 up',
    `route add default via ${NODE_ADDRESS}`,
  );
  const network = {
    address,
    enter: ['nsenter', `--net=/run/netns/${name}`],
    async remove() {
      if (!networks.delete(network)) return;
      await ip([], `link delete ${name}`, `netns delete ${name}`, `neighbour flush to ${address}`);
    },
  };
  networks.add(network);
  return network;
}

/** Of a pod with `hostNetwork`: the tests' own network stands in for the node's. */
export const HOST_NETWORK: PodNetwork = { address: NODE_ADDRESS, enter: [], async remove() {} };

/** Prefixes a command so that it runs in the network of the pod at `address`, as a port-forward's far end does. */
export function enterPodAt(address: string) {
  return [...networks].find((network) => network.address === address)!.enter;
}

export async function removeAllPodNetworks() {
  await Promise.all([...networks].map((network) => network.remove()));
}

/** Makes `name` resolve for every process of the run, in pods too. */
export function addHostName(name: string, address = NODE_ADDRESS) {
  appendFileSync(HOSTS_FILE, `${address} ${name}\n`);
}

function ip(flags: string[], ...commands: string[]) {
  return runProgram(['ip', ...flags, '-batch', '-'], { input: `${commands.join('\n')}\n` });
}
