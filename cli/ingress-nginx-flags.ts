import type { IngressNginxOptions } from '../controller/translate/contract.ts';
import { matching } from './flag-values.ts';
import { grouped, type FlagValues, optional, toggle } from './flags.ts';

const objectKey = matching('NAMESPACE/NAME', '[a-z0-9-]+/[a-z0-9.-]+', 'sluice/ingress-nginx');

/** Named after ingress-nginx's own. */
export const INGRESS_NGINX_FLAGS = grouped('As in ingress-nginx', {
  'nginx-configmap': optional(objectKey, "ingress-nginx's ConfigMap, whose settings hold for every Ingress"),
  'tcp-services-configmap': optional(objectKey, "ingress-nginx's ConfigMap of TCP services"),
  'udp-services-configmap': optional(objectKey, "ingress-nginx's ConfigMap of UDP services"),
  'default-ssl-certificate': optional(
    objectKey,
    'The Secret to show for a host that has no certificate, or for no host',
  ),
  'default-backend-service': optional(objectKey, 'The Service for requests that no route takes, and for error pages'),
  'nginx-metrics': toggle("Count the requests of Ingresses under ingress-nginx's metric names"),
});

export function ingressNginxOptionsOf(flags: FlagValues<typeof INGRESS_NGINX_FLAGS>): IngressNginxOptions {
  return {
    configMap: flags['nginx-configmap'],
    tcpServices: flags['tcp-services-configmap'],
    udpServices: flags['udp-services-configmap'],
    defaultCertificate: flags['default-ssl-certificate'],
    defaultBackend: flags['default-backend-service'],
    metrics: flags['nginx-metrics'],
  };
}
