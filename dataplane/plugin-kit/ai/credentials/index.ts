/** Credentials that are worked out for each call, beside the fixed ones in `auth.header` and `auth.query`. */
import { ConfigError, isSecretReference } from '../../../sdk/index.ts';
import type { Authorizer, InstanceConfig } from '../providers/provider.ts';
import { awsSigner } from './aws-signature.ts';
import { readServiceAccount, serviceAccountTokens } from './google-token.ts';
import { bearerAuthorizer, renewing } from './renewing.ts';
import { awsWorkloadKeys, azureWorkloadToken, googleWorkloadToken } from './workload-identity.ts';

export function checkCredentials({ provider, auth: { aws, gcp, workload_identity: cloud } }: InstanceConfig): void {
  if (aws && provider !== 'bedrock') throw new ConfigError('is only for the provider bedrock', 'auth.aws');
  if (aws && gcp) throw new ConfigError('cannot go with auth.aws', 'auth.gcp');
  if (cloud && (aws || gcp)) throw new ConfigError('cannot go with auth.aws or auth.gcp', 'auth.workload_identity');
  if (cloud && (cloud === 'aws') !== (provider === 'bedrock')) {
    throw new ConfigError(`cannot be ${cloud} for the provider ${provider}`, 'auth.workload_identity');
  }
  if (gcp && !isSecretReference(gcp.service_account_json)) readServiceAccount(gcp.service_account_json);
}

export function authorizerOf({ auth, provider_conf: location }: InstanceConfig): Authorizer | undefined {
  const { aws, gcp, workload_identity: cloud } = auth;
  if (cloud === 'aws') return awsSigner(renewing(awsWorkloadKeys), location!.region!);
  if (cloud) return bearerAuthorizer(cloud === 'gcp' ? googleWorkloadToken : azureWorkloadToken);
  if (gcp) return bearerAuthorizer(serviceAccountTokens(gcp));
  if (!aws) return undefined;
  const keys = {
    accessKeyId: aws.access_key_id,
    secretAccessKey: aws.secret_access_key,
    sessionToken: aws.session_token,
  };
  return awsSigner(() => Promise.resolve(keys), location!.region!);
}
