import * as grpc from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { onTestFinished } from 'vitest';

export const SHOP_PROTO = `syntax = "proto3";
package shop;
import "google/protobuf/timestamp.proto";
service Cart {
  rpc Echo (Item) returns (Item);
  rpc Watch (Item) returns (stream Item);
}
enum Size { SMALL = 0; LARGE = 1; }
message Item {
  string item_name = 1;
  int64 id = 2;
  Size size = 3;
  repeated uint32 counts = 4;
  map<string, bool> flags = 5;
  Item part = 6;
  optional double price = 7;
  bytes data = 8;
  map<sint64, string> notes = 9;
  google.protobuf.Timestamp added = 10;
}
message Any { string type_url = 1; bytes value = 2; }
message Status { int32 code = 1; string message = 2; repeated Any details = 3; }`;

const { root } = protobuf.parse(SHOP_PROTO, { keepCase: true });
root.addJSON(protobuf.common.get('google/protobuf/timestamp.proto').nested);
export const Item = root.lookupType('Item');

const method = (name: string, responseStream: boolean) => ({
  path: `/shop.Cart/${name}`,
  requestStream: false,
  responseStream,
  requestDeserialize: (bytes) => Item.decode(bytes),
  responseSerialize: (item) => Buffer.from(Item.encode(item).finish()),
});

/** A real gRPC server. Echo fails for the names `missing` and `late`, the second after its headers. Watch stays open. */
export async function startShop() {
  const server = new grpc.Server();
  const calls = [];
  server.addService(
    { echo: method('Echo', false), watch: method('Watch', true) },
    {
      echo(call, done) {
        calls.push(call);
        const name = call.request.item_name;
        if (name !== 'missing' && name !== 'late') return done(null, call.request);
        if (name === 'late') call.sendMetadata(new grpc.Metadata());
        const details = [{ type_url: 'type.googleapis.com/shop.Item', value: Item.encode(call.request).finish() }];
        const metadata = new grpc.Metadata();
        const status = root.lookupType('Status').encode({ code: 5, message: 'sold out', details }).finish();
        metadata.set('grpc-status-details-bin', Buffer.from(status));
        return done({ code: grpc.status.NOT_FOUND, details: 'sold out', metadata });
      },
      watch(call) {
        calls.push(call);
        call.write(call.request);
      },
    },
  );
  const port = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, at) => resolve(at)),
  );
  onTestFinished(() => server.forceShutdown());
  return { address: `127.0.0.1:${port}`, calls };
}
