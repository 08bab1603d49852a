notes: |
  The upstream needs the scheme `grpc` or `grpcs`. A proto comes from the Admin API or `apisix.yaml`, and a manifest may
  name one only with [host access](../secrets.md#kubernetes-namespaces). Its `content` is a .proto file that imports only
  Google's well-known types, or the base64 of what `protoc --include_imports --descriptor_set_out` writes. A change to it
  applies at once. While it, the service or the method is missing, the route answers 503.

  The request's message is its JSON or form, or without a body its query, where `a.b` names a nested field. Fields have the
  names that the proto gives them, `bytes` are text, and unknown ones are ignored. A value of the wrong type gets 400. Write
  a whole number above 2^53 as text.

  A failed call gets the HTTP status of its code, such as 404 for `NOT_FOUND`, with the headers `grpc-status` and
  `grpc-message`. A server's stream becomes one JSON array. A response of more than 4 MiB gets 502.

  | `pb_option` | The response has |
  |---|---|
  | `enum_as_name`, `enum_as_value` | An enum's name, or its number |
  | `int64_as_number` | Every digit of a 64-bit number |
  | `int64_as_string`, `int64_as_hexstring` | `"#4294967296"` or `"#0x100000000"` for a number that needs more than 32 bits |
  | `auto_default_values` | The defaults of absent fields, as in proto3 |
  | `use_default_values` | Those of proto2's and of `optional` fields too |
  | `no_default_values`, `use_default_metatable` | Only the fields that the backend sent |
  | `enable_hooks`, `disable_hooks` | No difference |
shows: A GET calls a gRPC server that echoes its message.
protos:
  - id: echo
    content: |
      syntax = "proto3";
      package shop;
      service Echo { rpc Say (Note) returns (Note); }
      message Note { string text = 1; int32 stars = 2; }
route:
  upstream: { scheme: grpc }
  plugins:
    grpc-transcode: { proto_id: echo, service: shop.Echo, method: Say }
requests:
  - request: { path: '/notes?text=hello&stars=5' }
    forwarded: { method: POST, path: /shop.Echo/Say }
    response: { status: 200, body: { text: hello, stars: 5 } }
  - request: { path: '/notes?stars=many' }
    response: { status: 400, body: { error_msg: stars is not a valid int32 } }
