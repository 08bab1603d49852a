export interface ClientConnection {
  /** Lets what is under way finish, and takes no more. */
  closeWhenIdle(): void;
  destroy(): void;
}

/** The open connections of one port. */
export class Connections {
  /** While true, each response tells the client to reconnect. */
  draining = false;
  readonly #open = new Set<ClientConnection>();
  #onEmpty: (() => void) | undefined;

  add(connection: ClientConnection): void {
    this.#open.add(connection);
  }

  forget(connection: ClientConnection): void {
    this.#open.delete(connection);
    if (this.#open.size === 0) this.#onEmpty?.();
  }

  closeWhenIdle(): void {
    for (const connection of this.#open) connection.closeWhenIdle();
  }

  /** Resolves when they have finished, or were cut after `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.draining = true;
    if (this.#open.size === 0) return;
    const cut = setTimeout(() => this.#open.forEach((connection) => connection.destroy()), graceMs);
    await new Promise<void>((resolve) => {
      this.#onEmpty = resolve;
      this.closeWhenIdle();
    });
    clearTimeout(cut);
  }
}
