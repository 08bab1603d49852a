import protobuf from 'protobufjs';
import type { PubSubDefinition } from '../../sdk/pubsub.ts';

export interface Command {
  sequence: bigint;
  /** Without `cmd_`; undefined for one that this system does not have. */
  name: string | undefined;
  fields: object;
}

const codecs = new WeakMap<PubSubDefinition, Codec>();

/** APISIX's envelope around one system's commands. */
function protoOf({ messages, commands }: PubSubDefinition): string {
  const entries = Object.entries(commands);
  return `syntax = "proto3";
    message CmdEmpty {}
    message CmdPing { bytes state = 1; }
    message ErrorResp { int32 code = 1; string message = 2; }
    message PongResp { bytes state = 1; }
    ${messages}
    message PubSubReq {
      int64 sequence = 1;
      oneof req {
        CmdEmpty cmd_empty = 31;
        CmdPing cmd_ping = 32;
        ${entries.map(([name, { number, request }]) => `${request} cmd_${name} = ${number};`).join('\n')}
      }
    }
    message PubSubResp {
      int64 sequence = 1;
      oneof resp {
        ErrorResp error_resp = 31;
        PongResp pong_resp = 32;
        ${entries.map(([name, { number, response }]) => `${response} ${name}_resp = ${number};`).join('\n')}
      }
    }`;
}

export class Codec {
  readonly #request: protobuf.Type;
  readonly #response: protobuf.Type;

  /** Throws if the system's messages are not sound. */
  static of(system: PubSubDefinition): Codec {
    if (!codecs.has(system)) codecs.set(system, new Codec(system));
    return codecs.get(system)!;
  }

  private constructor(system: PubSubDefinition) {
    const { root } = protobuf.parse(protoOf(system), { keepCase: true });
    root.resolveAll();
    this.#request = root.lookupType('PubSubReq');
    this.#response = root.lookupType('PubSubResp');
  }

  /** Undefined for bytes that are no PubSubReq. */
  decode(frame: Buffer): Command | undefined {
    try {
      const message = this.#request.decode(frame);
      const request = this.#request.toObject(message, { longs: BigInt, defaults: true, oneofs: true });
      const field = request.req as string | undefined;
      return { sequence: request.sequence, name: field?.slice('cmd_'.length), fields: field && request[field] };
    } catch {
      return undefined;
    }
  }

  /** `name` is without `_resp`. */
  encode(sequence: bigint, name: string, fields: object): Uint8Array {
    return this.#response.encode(this.#response.fromObject({ sequence, [`${name}_resp`]: fields })).finish();
  }
}
