import type { AnyPlugin } from '../../sdk/index.ts';
import { acl } from '../acl/index.ts';
import { attachConsumerLabel } from '../attach-consumer-label/index.ts';
import { authRequest } from '../auth-request/index.ts';
import { basicAuth } from '../basic-auth/index.ts';
import { consumerRestriction } from '../consumer-restriction/index.ts';
import { cors } from '../cors/index.ts';
import { csrf } from '../csrf/index.ts';
import { forwardAuth } from '../forward-auth/index.ts';
import { hmacAuth } from '../hmac-auth/index.ts';
import { htpasswdAuth } from '../htpasswd-auth/index.ts';
import { ipRestriction } from '../ip-restriction/index.ts';
import { jweDecrypt } from '../jwe-decrypt/index.ts';
import { jwtAuth } from '../jwt-auth/index.ts';
import { keyAuth } from '../key-auth/index.ts';
import { ldapAuth } from '../ldap-auth/index.ts';
import { multiAuth } from '../multi-auth/index.ts';
import { opa } from '../opa/index.ts';
import { openidConnect } from '../openid-connect/index.ts';
import { publicApi } from '../public-api/index.ts';
import { refererRestriction } from '../referer-restriction/index.ts';
import { uaRestriction } from '../ua-restriction/index.ts';
import { uriBlocker } from '../uri-blocker/index.ts';
import { wolfRbac } from '../wolf-rbac/index.ts';

/** Plugins that decide who may call. */
export const accessPlugins: AnyPlugin[] = [
  acl,
  attachConsumerLabel,
  authRequest,
  basicAuth,
  consumerRestriction,
  cors,
  csrf,
  forwardAuth,
  hmacAuth,
  htpasswdAuth,
  ipRestriction,
  jweDecrypt,
  jwtAuth,
  keyAuth,
  ldapAuth,
  multiAuth,
  opa,
  openidConnect,
  publicApi,
  refererRestriction,
  uaRestriction,
  uriBlocker,
  wolfRbac,
];
