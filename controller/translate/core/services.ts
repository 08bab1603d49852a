import { field, type Infer } from '../../../dataplane/index.ts';
import { describeProblems } from '../conditions.ts';
import { defineQuery, readSpec, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';

const serviceSpec = field.object({
  type: field.string(),
  externalName: field.text(),
  clusterIP: field.string(),
  ipFamilies: field.list(field.string()),
  ports: field.list(
    field.object(
      { name: field.string(), port: field.port(), protocol: field.string(), appProtocol: field.string() },
      { required: ['port'] },
    ),
  ),
});

type ServiceSpec = Infer<typeof serviceSpec>;

const checkSpec = defineShape(serviceSpec);

/** One port of a Service, without its endpoints. */
export interface ServicePort {
  namespace: string;
  service: string;
  port: number;
  /** Empty when the port has no name. */
  portName: string;
  appProtocol?: string;
  externalName?: string;
  /** Absent for a headless Service, and for one from a file that gives none. */
  clusterIP?: string;
  ipFamily?: string;
}

/** The Service's spec, why it is malformed, or undefined when it does not exist. */
export function readService(scope: Scope, namespace: string, name: string): ServiceSpec | string | undefined {
  const service = scope.get('Service', namespace, name);
  if (service === undefined) return undefined;
  const { value, problems } = readSpec(scope, service, checkSpec, {});
  if (problems) return describeProblems(problems);
  return value.type === 'ExternalName' && value.externalName === undefined ? 'spec.externalName: is required' : value;
}

/** Finds a port by number or name, or returns a sentence that says why there is none. */
export const findServicePort = defineQuery(
  (
    scope,
    namespace: string,
    service: string,
    port: number | string,
    protocol?: 'TCP' | 'UDP',
  ): ServicePort | string => {
    const label = `Service ${namespace}/${service}`;
    const spec = readService(scope, namespace, service);
    if (typeof spec === 'string') return `${label} is malformed: ${spec}`;
    if (spec === undefined) {
      const isDialledByName = scope.options.standalone && typeof port === 'number';
      return isDialledByName ? { namespace, service, port, portName: '' } : `${label} does not exist`;
    }

    const wanted = protocol ?? 'TCP';
    const ports = (spec.ports ?? []).filter((entry) => (entry.protocol ?? 'TCP') === wanted);
    const externalName = spec.type === 'ExternalName' ? spec.externalName?.replace(/\.$/, '') : undefined;
    let found = ports.find((entry) => entry.port === port || entry.name === port);
    // An ExternalName Service is only an alias in DNS, so it need not list its ports.
    if (externalName !== undefined && typeof port === 'number') found ??= { port };
    if (found === undefined) {
      const known = ports.map((entry) => (entry.name ? `${entry.port} (${entry.name})` : entry.port)).join(', ');
      return `${label} has no ${wanted} port ${port}${known === '' ? '' : `; it has ${known}`}`;
    }
    return {
      namespace,
      service,
      port: found.port,
      portName: found.name ?? '',
      appProtocol: found.appProtocol,
      externalName,
      clusterIP: spec.clusterIP === 'None' || spec.clusterIP === '' ? undefined : spec.clusterIP,
      ipFamily: spec.ipFamilies?.[0],
    };
  },
);

const SCHEMES = new Map<string | undefined, 'http' | 'https' | 'grpc' | 'grpcs'>([
  ['http', 'http'],
  ['https', 'https'],
  ['kubernetes.io/ws', 'http'],
  ['kubernetes.io/wss', 'https'],
  ['kubernetes.io/h2c', 'grpc'],
  ['grpc', 'grpc'],
  ['grpcs', 'grpcs'],
]);

/** The scheme that the port's `appProtocol` asks for, if it asks for one. */
export function schemeOf(port: ServicePort): 'http' | 'https' | 'grpc' | 'grpcs' | undefined {
  return SCHEMES.get(port.appProtocol?.toLowerCase());
}

export function asksForWebSocket(port: ServicePort): boolean {
  return port.appProtocol === 'kubernetes.io/ws' || port.appProtocol === 'kubernetes.io/wss';
}
