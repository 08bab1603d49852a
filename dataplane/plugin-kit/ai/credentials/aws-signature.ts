import type { Authorizer, TokenClients } from '../providers/provider.ts';

export interface AwsKeys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** Signature Version 4. The client's headers stay unsigned, which AWS allows for all but `x-amz-*`. */
export function awsSigner(keysFrom: (clients: TokenClients) => Promise<AwsKeys>, region: string): Authorizer {
  return async ({ url, method, headers, body }, clients) => {
    const [{ default: aws4 }, keys] = await Promise.all([import('aws4'), keysFrom(clients)]);
    const request = { service: 'bedrock', region, method, host: url.host, path: url.pathname + url.search, body };
    const type = headers.get('content-type');
    const signed = aws4.sign({ ...request, headers: type === undefined ? {} : { 'Content-Type': type } }, keys);
    for (const [name, value] of Object.entries(signed.headers!)) if (name !== 'Host') headers.set(name, String(value));
  };
}
