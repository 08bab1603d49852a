/** A message that breaks HTTP's rules. `status` is what a client that sent it is told. */
export class ProtocolError extends Error {
  readonly status: number;

  constructor(reason: string, status = 400) {
    super(reason);
    this.name = 'ProtocolError';
    this.status = status;
  }
}
