/**
 * Credentials of the gateway's own pod. Every address and file is named by the operator's environment, under the names
 * that each cloud's libraries use. No address is built in, and a route's config can name none.
 */
import { readFile } from 'node:fs/promises';
import { type HttpRequest, type HttpResponse, parseJson } from '../../../sdk/index.ts';
import { objectOf, stringOf } from '../json.ts';
import type { TokenClients } from '../providers/provider.ts';
import type { AwsKeys } from './aws-signature.ts';
import { accessTokenIn, formPost, type Lease } from './renewing.ts';

const AZURE_SCOPE = 'https://cognitiveservices.azure.com/.default';

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`auth.workload_identity needs ${name} in the gateway's environment`);
  return value;
}

/** Read each time, since the kubelet replaces the file. */
async function tokenInFile(variable: string): Promise<string> {
  return (await readFile(required(variable), 'utf8')).trim();
}

/** An endpoint without TLS is on the node, and a proxy that a route names must not see what passes in the clear. */
function send({ verified, local }: TokenClients, url: string, request: HttpRequest): Promise<HttpResponse> {
  return (url.startsWith('https:') ? verified : local).request(url, request);
}

export async function googleWorkloadToken(clients: TokenClients): Promise<Lease<string>> {
  const url = `http://${required('GCE_METADATA_HOST')}/computeMetadata/v1/instance/service-accounts/default/token`;
  return accessTokenIn(await send(clients, url, { headers: { 'Metadata-Flavor': 'Google' } }));
}

export async function azureWorkloadToken(clients: TokenClients): Promise<Lease<string>> {
  const authority = required('AZURE_AUTHORITY_HOST').replace(/\/$/, '');
  const grant = formPost({
    grant_type: 'client_credentials',
    scope: AZURE_SCOPE,
    client_id: required('AZURE_CLIENT_ID'),
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: await tokenInFile('AZURE_FEDERATED_TOKEN_FILE'),
  });
  return accessTokenIn(await send(clients, `${authority}/${required('AZURE_TENANT_ID')}/oauth2/v2.0/token`, grant));
}

export function awsWorkloadKeys(clients: TokenClients): Promise<Lease<AwsKeys>> {
  return process.env.AWS_WEB_IDENTITY_TOKEN_FILE ? assumeRole(clients) : askPodIdentityAgent(clients);
}

/** IAM roles for service accounts. */
async function assumeRole(clients: TokenClients): Promise<Lease<AwsKeys>> {
  const request = formPost({
    Action: 'AssumeRoleWithWebIdentity',
    Version: '2011-06-15',
    RoleArn: required('AWS_ROLE_ARN'),
    RoleSessionName: process.env.AWS_ROLE_SESSION_NAME || 'sluice',
    WebIdentityToken: await tokenInFile('AWS_WEB_IDENTITY_TOKEN_FILE'),
  });
  const { status, body } = await send(clients, required('AWS_ENDPOINT_URL_STS'), request);
  // The answer is XML, but these few elements hold only base64, dates and codes.
  const xml = body.toString();
  return awsLease(status, (name) => new RegExp(`<${name}>\\s*([^<\\s]*)`).exec(xml)?.[1] ?? '', 'SessionToken');
}

/** EKS Pod Identity. */
async function askPodIdentityAgent(clients: TokenClients): Promise<Lease<AwsKeys>> {
  const url = required('AWS_CONTAINER_CREDENTIALS_FULL_URI');
  const headers = { Authorization: await tokenInFile('AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE') };
  const { status, body } = await send(clients, url, { headers });
  const answer = objectOf(parseJson(body.toString()));
  return awsLease(status, (name) => stringOf(answer[name]), 'Token');
}

function awsLease(status: number, read: (name: string) => string, tokenName: string): Lease<AwsKeys> {
  const value = {
    accessKeyId: read('AccessKeyId'),
    secretAccessKey: read('SecretAccessKey'),
    sessionToken: read(tokenName),
  };
  const validSeconds = (Date.parse(read('Expiration')) - Date.now()) / 1000;
  if (status !== 200 || Object.values(value).includes('') || Number.isNaN(validSeconds)) {
    throw new Error(`AWS gave no keys for the pod: it answered ${status} ${read('Code')}`.trim());
  }
  return { value, validSeconds, renewSeconds: validSeconds - 300 };
}
