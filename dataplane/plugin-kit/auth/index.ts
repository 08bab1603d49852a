/** For authentication plugins: admitting a consumer, reading credentials and tokens, calling an auth service. */
export { type Login, readLogin } from './basic-login.ts';
export {
  compileAdmission,
  type ConsumerAuthConfig,
  consumerAuthFields,
  hideAuthorization,
  noteCredential,
  realmField,
  type Verdict,
} from './consumer-auth.ts';
export { DocumentCache, type DocumentSource, type RemoteDocument } from './documents.ts';
export { ALGORITHMS, readKey } from './keys.ts';
export { checkUrl, failureReporter, type ServiceConfig, serviceFields } from './service.ts';
export { noteServiceCaller } from './service-caller.ts';
export { resolvedTarget } from './target.ts';
export { decodeBase64, decodeJsonSegment, decodeSegment, withoutBearer } from './tokens.ts';
export { FETCH_USER_INFO } from './user-info.ts';
