import { hasCode, type ApiClient } from './client.ts';
import { describeFailure } from './health-log.ts';

const FIRST_CONTACT_TIMEOUT_MS = 10_000;
const GATEWAY_CRD = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions/gateways.gateway.networking.k8s.io';
const BUNDLE_VERSION = 'gateway.networking.k8s.io/bundle-version';

/** Minor versions of 1.x, from the oldest that Sluice supports to the newest that it is tested with. */
export const SUPPORTED = {
  kubernetes: { oldest: 28, newest: 36 },
  gatewayApi: { oldest: 2, newest: 7 },
};
/** From this minor version on, the CRDs use validation functions that older API servers lack. */
const NEWER_CRDS = { gatewayApi: 6, kubernetes: 31 };

export interface ClusterVersions {
  kubernetes: string;
  /** Absent when the CRDs are missing, have no version, or may not be read. */
  gatewayApi?: string;
}

export interface VersionProblem {
  level: 'error' | 'warn';
  message: string;
}

/** A cluster that is out of reach at the start is most likely the wrong one, so that throws. */
export async function readVersions(client: ApiClient): Promise<ClusterVersions> {
  const silenceMs = FIRST_CONTACT_TIMEOUT_MS;
  try {
    const { gitVersion } = await client.call<{ gitVersion: string }>('GET', '/version', { silenceMs });
    return { kubernetes: gitVersion, gatewayApi: await readBundleVersion(client) };
  } catch (error) {
    const message = `cannot use the Kubernetes API server at ${client.server}: ${describeFailure(error)}`;
    throw new Error(message, { cause: error });
  }
}

async function readBundleVersion(client: ApiClient): Promise<string | undefined> {
  try {
    const { metadata } = await client.call<{ metadata?: { annotations?: Record<string, string> } }>(
      'GET',
      GATEWAY_CRD,
      {
        accept: 'application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1',
        silenceMs: FIRST_CONTACT_TIMEOUT_MS,
      },
    );
    return metadata?.annotations?.[BUNDLE_VERSION];
  } catch (error) {
    if (hasCode(error, 403, 404, 429, 500, 503)) return undefined;
    throw error;
  }
}

/** None of these stops the controller, since serving what it can is better than serving nothing. */
export function versionProblems({ kubernetes, gatewayApi }: ClusterVersions): VersionProblem[] {
  const problems = [
    ...outsideRange('Kubernetes', kubernetes, SUPPORTED.kubernetes),
    ...outsideRange('Gateway API', gatewayApi, SUPPORTED.gatewayApi),
  ];
  if (minorOf(gatewayApi) >= NEWER_CRDS.gatewayApi && minorOf(kubernetes) < NEWER_CRDS.kubernetes) {
    const message = `Gateway API ${gatewayApi} needs Kubernetes 1.${NEWER_CRDS.kubernetes} or later, and this is ${kubernetes}`;
    problems.push({ level: 'error', message });
  }
  return problems;
}

function outsideRange(name: string, version: string | undefined, range: typeof SUPPORTED.kubernetes): VersionProblem[] {
  const supported = `Sluice supports 1.${range.oldest} to 1.${range.newest}`;
  const minor = minorOf(version);
  if (minor < range.oldest) return [{ level: 'error', message: `${name} ${version} is too old: ${supported}` }];
  if (minor > range.newest) return [{ level: 'warn', message: `${name} ${version} is untested: ${supported}` }];
  return [];
}

/** Of a version such as `v1.31.2-eks-7f9249a`. NaN, which is in every range, for what is no version. */
function minorOf(version = ''): number {
  const [, major, minor] = /^v?(\d+)\.(\d+)/.exec(version) ?? [];
  return (Number(major) - 1) * 1000 + Number(minor);
}
