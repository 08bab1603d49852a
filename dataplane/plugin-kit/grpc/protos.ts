import { createRequire } from 'node:module';
import type * as Protobuf from 'protobufjs';
import { ConfigError, messageOf } from '../../sdk/index.ts';

const BASE64 = /^[A-Za-z0-9+/=\s]+$/;
const require = createRequire(import.meta.url);

export function loadProtobuf(): typeof Protobuf {
  return require('protobufjs') as typeof Protobuf;
}

/** Reads the text of a .proto file, or a descriptor set in base64. Throws a ConfigError. */
export function parseProto(content: string): Protobuf.Root {
  try {
    const root = BASE64.test(content) ? fromDescriptors(Buffer.from(content, 'base64')) : fromText(content);
    root.resolveAll();
    return root;
  } catch (error) {
    throw new ConfigError(`is neither a whole .proto file nor a descriptor set in base64: ${messageOf(error)}`);
  }
}

/** Of the files that it imports, only Google's well-known types can be had. */
function fromText(text: string): Protobuf.Root {
  const protobuf = loadProtobuf();
  const { root, imports = [] } = protobuf.parse(text, { keepCase: true });
  for (const file of new Set(imports)) root.addJSON(protobuf.common.get(file)?.nested ?? {});
  return root;
}

function fromDescriptors(bytes: Buffer): Protobuf.Root {
  require('protobufjs/ext/descriptor.js');
  const { Root } = loadProtobuf() as unknown as {
    Root: { fromDescriptor(set: Buffer, options: object): Protobuf.Root };
  };
  return Root.fromDescriptor(bytes, { keepCase: true });
}
