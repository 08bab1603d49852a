import { apisixGlobalRuleKind } from './apisix/global-rule.ts';
import { ingressClassKind } from './apisix/ingress-class.ts';
import { apisixPluginConfigKind } from './apisix/plugin-config.ts';
import { apisixRouteKind } from './apisix/route.ts';
import { apisixTlsKind } from './apisix/tls.ts';
import { apisixUpstreamKind } from './apisix/upstream.ts';
import { apisixConsumerKind } from './consumers/apisix-consumer.ts';
import { consumerKind } from './consumers/consumer.ts';
import { discoveredServiceKind } from './core/discovered-services.ts';
import { endpointSliceKind } from './core/endpoints.ts';
import { referenceGrantKind } from './core/reference-grant.ts';
import type { KindTranslator } from './engine/index.ts';
import { gatewayClassKind } from './gateway-class/gateway-class.ts';
import { gatewayProxyKind } from './gateway-proxy/gateway-proxy.ts';
import { gatewayKind } from './gateway/gateway.ts';
import { listenerSetKind } from './gateway/listener-set.ts';
import { grpcRouteKind } from './grpc-route/grpc-route.ts';
import { httpRouteKind } from './http-route/http-route.ts';
import { ingressKind } from './ingress/ingress.ts';
import { NGINX_FILE_KINDS, withNginxSettings } from './ingress/nginx-config/kinds.ts';
import { backendTlsPolicyKind } from './policies/backend-tls-policy.ts';
import { backendTrafficPolicyKind } from './policies/backend-traffic-policy.ts';
import { httpRoutePolicyKind } from './policies/http-route-policy.ts';
import { l4RoutePolicyKind } from './policies/l4-route-policy.ts';
import { pluginConfigKind } from './policies/plugin-config.ts';
import { tcpRouteKind, tlsRouteKind, udpRouteKind } from './stream-route/stream-route.ts';

/** The kinds that yield config or a status. The others are only read. */
export const KIND_TRANSLATORS: readonly KindTranslator[] = [
  endpointSliceKind,
  discoveredServiceKind,
  gatewayClassKind,
  gatewayKind,
  referenceGrantKind,
  listenerSetKind,
  httpRouteKind,
  grpcRouteKind,
  tlsRouteKind,
  tcpRouteKind,
  udpRouteKind,
  backendTlsPolicyKind,
  backendTrafficPolicyKind,
  httpRoutePolicyKind,
  l4RoutePolicyKind,
  pluginConfigKind,
  consumerKind,
  gatewayProxyKind,
  withNginxSettings(ingressClassKind),
  ...NGINX_FILE_KINDS,
  ingressKind,
  apisixRouteKind,
  apisixUpstreamKind,
  apisixTlsKind,
  apisixConsumerKind,
  apisixGlobalRuleKind,
  apisixPluginConfigKind,
];
