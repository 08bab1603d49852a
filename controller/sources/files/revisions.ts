import { isDeepStrictEqual } from 'node:util';
import { refOf, type Resource, type ResourceEvent } from '../../resource.ts';

/** Turns each whole state of the files into events, and counts generations as an API server would. */
export class Revisions {
  readonly #current = new Map<string, { resource: Resource; generation: number }>();

  advance(resources: ReadonlyMap<string, Resource>): ResourceEvent[] {
    const events: ResourceEvent[] = [];
    for (const [key, { resource }] of this.#current) {
      if (resources.has(key)) continue;
      this.#current.delete(key);
      events.push({ ref: refOf(resource) });
    }
    for (const [key, resource] of resources) {
      const before = this.#current.get(key);
      if (before?.resource === resource) continue;
      if (before && isDeepStrictEqual(before.resource, resource)) {
        before.resource = resource;
        continue;
      }
      const generation = (before?.generation ?? 0) + 1;
      this.#current.set(key, { resource, generation });
      events.push({ ref: refOf(resource), resource: { ...resource, metadata: { ...resource.metadata, generation } } });
    }
    return events;
  }
}
