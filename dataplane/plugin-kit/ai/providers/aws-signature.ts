import type { Authorizer, AwsCredentials } from './provider.ts';

/** Signature Version 4. The client's headers stay unsigned, which AWS allows for all but `x-amz-*`. */
export function awsSigner(credentials: AwsCredentials, region: string): Authorizer {
  const { access_key_id: accessKeyId, secret_access_key: secretAccessKey, session_token: sessionToken } = credentials;
  return async ({ url, method, headers, body }) => {
    const { default: aws4 } = await import('aws4');
    const request = { service: 'bedrock', region, method, host: url.host, path: url.pathname + url.search, body };
    const signed = aws4.sign(
      { ...request, headers: { 'Content-Type': 'application/json' } },
      { accessKeyId, secretAccessKey, sessionToken },
    );
    for (const [name, value] of Object.entries(signed.headers!)) if (name !== 'Host') headers.set(name, String(value));
  };
}
