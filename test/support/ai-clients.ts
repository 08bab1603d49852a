/** The providers' own libraries. Each gets its address and key here, so none looks for credentials elsewhere. */
import Anthropic from '@anthropic-ai/sdk';
import { BedrockRuntimeClient } from '@aws-sdk/client-bedrock-runtime';
import OpenAI from 'openai';
import { onTestFinished } from 'vitest';

export const openai = ({ url }, apiKey = 'client-key') => new OpenAI({ baseURL: `${url}/v1`, apiKey, maxRetries: 0 });

export const anthropic = ({ url }, apiKey = 'client-key') =>
  new Anthropic({ baseURL: url, apiKey, authToken: null, maxRetries: 0 });

/** With `token`, it sends that as a Bedrock API key instead of signing. */
export function bedrock({ url }, token?: string) {
  const client = new BedrockRuntimeClient({
    endpoint: url,
    region: 'r1',
    defaultsMode: 'standard',
    maxAttempts: 1,
    credentials: { accessKeyId: 'client', secretAccessKey: 'client-key' },
    token: { token: token ?? 'unused' },
    authSchemePreference: [token === undefined ? 'sigv4' : 'httpBearerAuth'],
  });
  onTestFinished(() => client.destroy());
  return client;
}

/** The fields of ai-proxy for providers that need more than a name. */
export const ON_BEDROCK = {
  provider: 'bedrock',
  provider_conf: { region: 'r1' },
  auth: { aws: { access_key_id: 'id', secret_access_key: 'secret' } },
};
export const ON_VERTEX = { provider: 'vertex-ai', provider_conf: { project_id: 'p', region: 'r1' } };
