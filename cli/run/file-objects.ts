import type { Publisher } from '../../controller/publish/publisher.ts';
import { pathWarnings } from '../../controller/sources/files/apisix/path-warnings.ts';
import { type ObjectDefinition, locate } from '../../controller/sources/files/content.ts';
import { formatDiagnostic } from '../../controller/sources/files/diagnostic.ts';
import { errorAt, keyOfChange, type Change, type RouterMode } from '../../dataplane/index.ts';
import type { GatewaylessSource } from './apisix-gateway.ts';

interface Output {
  print(lines: string[]): void;
  warn(line: string): void;
}

/** Publishes the objects of ADC files and apisix.yaml, and says where each one that is refused was written. */
export class FileObjects implements GatewaylessSource {
  readonly name = 'files';
  readonly #output: Output;
  readonly #router: RouterMode | undefined;
  #definitions: ReadonlyMap<string, ObjectDefinition> = new Map();
  #publisher: Publisher | undefined;
  #stopListening: (() => void) | undefined;
  #shownRefusals = new Set<string>();
  /** The version to announce once it is live. */
  #awaited: number | undefined;

  constructor(output: Output, router?: RouterMode) {
    this.#router = router;
    this.#output = output;
  }

  update(definitions: ReadonlyMap<string, ObjectDefinition>): void {
    const before = this.#definitions;
    this.#definitions = definitions;
    const gone = [...before].filter(([key]) => !definitions.has(key)).map(([, { change }]) => deletionOf(change));
    const changed = [...definitions].filter(([key, { change }]) => before.get(key)?.change !== change);
    const warnings = pathWarnings(new Map(changed).values(), this.#router);
    for (const warning of warnings) this.#output.warn(formatDiagnostic(warning));
    this.#publish([...gone, ...changed.map(([, { change }]) => change)]);
  }

  attach(publisher: Publisher): void {
    const changes = [...this.#definitions.values()].map(({ change }) => change);
    this.#stopListening?.();
    this.#publisher?.apply(this.name, changes.map(deletionOf));
    this.#publisher = publisher;
    this.#stopListening = publisher.onChange(() => this.#report(publisher));
    this.#publish(changes);
  }

  #publish(changes: Change[]): void {
    const before = this.#publisher?.version;
    const version = this.#publisher?.apply(this.name, changes);
    if (version !== before) this.#awaited = version;
  }

  #report(publisher: Publisher): void {
    const refusals = publisher.refusals().flatMap((refusal) => {
      const definition = this.#definitions.get(keyOfChange(refusal));
      if (definition === undefined) return [];
      const message = `${definition.label}: ${refusal.reason}`;
      return [
        formatDiagnostic({
          ...locate(definition, refusal.path),
          ...errorAt('Refused', '', message),
        }),
      ];
    });
    for (const line of refusals) if (!this.#shownRefusals.has(line)) this.#output.warn(line);
    this.#shownRefusals = new Set(refusals);

    if (this.#awaited === undefined || (publisher.acknowledgedVersion ?? -1) < this.#awaited) return;
    this.#awaited = undefined;
    const counts = new Map<string, number>();
    for (const { change } of this.#definitions.values()) counts.set(change.kind, (counts.get(change.kind) ?? 0) + 1);
    const summary = [...counts].map(([kind, count]) => `${kind}=${count}`).join(' ');
    this.#output.print([`APISIX objects from files: ${summary || 'none'}`]);
  }
}

function deletionOf({ kind, id }: Change): Change {
  return { kind, id };
}
