import type { PubSubDefinition } from '../../sdk/pubsub.ts';
import { kafka } from './kafka/index.ts';

/** The schemes that the proxy itself speaks. */
const PROXY_SCHEMES: readonly string[] = ['http', 'https', 'h2c', 'grpc', 'grpcs', 'tcp', 'tls', 'udp'];
/** Lower numbers are the protocol's own. */
const FIRST_COMMAND_NUMBER = 33;

const systems = new Map<string | undefined, PubSubDefinition>([[kafka.scheme, kafka]]);

/** Makes its scheme a value that an upstream may have. Returns a function that takes it away again. */
export function registerPubSub(system: PubSubDefinition): () => void {
  const { scheme, commands } = system;
  if (listSchemes().includes(scheme)) throw new Error(`there is already a scheme named ${scheme}`);
  for (const [name, { number }] of Object.entries(commands)) {
    if (!(number >= FIRST_COMMAND_NUMBER)) {
      throw new Error(`the command ${name} needs a number of ${FIRST_COMMAND_NUMBER} or more`);
    }
  }
  systems.set(scheme, system);
  return () => void systems.delete(scheme);
}

export function findPubSub(scheme: string | undefined): PubSubDefinition | undefined {
  return systems.get(scheme);
}

export function listSchemes(): string[] {
  return [...PROXY_SCHEMES, ...Array.from(systems.values(), ({ scheme }) => scheme)];
}
