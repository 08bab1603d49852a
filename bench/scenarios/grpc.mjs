import { scriptedBackend } from '../backend.mjs';
import h2load from '../generators/h2load.mjs';
import { GRPC_HEADERS, grpcMessage, probeGrpc } from '../protocols/grpc.mjs';

export default {
  description: 'unary gRPC, with TLS in front and h2c behind',
  protocol: 'grpc',
  tls: true,
  path: '/shop.Cart/Get',
  headers: GRPC_HEADERS,
  requestBody: grpcMessage(128),
  generator: h2load,
  probe: probeGrpc,
  startBackend: scriptedBackend('grpc-backend.mjs', probeGrpc),
  manifests: [
    {
      apiVersion: 'gateway.networking.k8s.io/v1',
      kind: 'GRPCRoute',
      metadata: { name: 'cart' },
      spec: {
        parentRefs: [{ name: 'apisix' }],
        rules: [{ matches: [{ method: { service: 'shop.Cart' } }], backendRefs: [{ name: 'backend', port: 80 }] }],
      },
    },
  ],
};
