/** Kubernetes' AdmissionReview, over HTTP. */
import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, RequestListener } from 'node:http';
import type { Logger } from 'pino';
import { field, messageOf, type TypedSchema } from '../../dataplane/index.ts';
import { ApiError } from '../admin/http/endpoint.ts';
import { readJsonBody } from '../admin/http/json-body.ts';
import { kindOf } from '../kinds.ts';
import type { Resource } from '../resource.ts';
import { describeProblems } from '../translate/conditions.ts';
import { defineShape } from '../translate/shape.ts';
import type { Verdict } from './verdict.ts';

/** Two objects, each of the size that the API server takes. */
const MAX_REVIEW_BYTES = 7 * 1024 * 1024;

export interface AdmissionOptions {
  /** Only the API server knows it. Verdicts tell which objects exist, so nobody else gets one. */
  path(): string | undefined;
  review(candidate: Resource, replaced?: Resource): Verdict | Promise<Verdict>;
  log: Logger;
}

/** The API server vouches for the rest of a resource. */
const isResource = field.object(
  {
    apiVersion: field.text(),
    kind: field.text(),
    metadata: field.object({ name: field.string(), namespace: field.string() }),
  },
  { required: ['apiVersion', 'kind', 'metadata'], type: ['object', 'null'] },
) as TypedSchema<Resource | null>;
const checkReview = defineShape(
  field.object(
    { request: field.object({ uid: field.text(), object: isResource, oldObject: isResource }, { required: ['uid'] }) },
    { required: ['request'] },
  ),
);

export function admissionHandler(options: AdmissionOptions): RequestListener {
  return (request, response) => {
    answer(request, options).then(
      (review) => response.writeHead(200, { 'Content-Type': 'application/json' }).end(JSON.stringify(review)),
      (error: unknown) => {
        if (!(error instanceof ApiError)) options.log.error({ err: error }, 'cannot review an object');
        // The API server then follows the failurePolicy.
        const status = error instanceof ApiError ? error.response.status : 500;
        response.writeHead(status, { 'Content-Type': 'text/plain', Connection: 'close' }).end(`${messageOf(error)}\n`);
      },
    );
  };
}

async function answer(request: IncomingMessage, { path, review }: AdmissionOptions): Promise<object> {
  const [given, expected] = [Buffer.from(request.url?.split('?')[0] ?? ''), Buffer.from(path() ?? '')];
  if (expected.length === 0 || given.length !== expected.length || !timingSafeEqual(given, expected)) {
    throw new ApiError(404, "this port serves only the path in Sluice's ValidatingWebhookConfiguration");
  }
  const { value, problems } = checkReview(await readJsonBody(request, MAX_REVIEW_BYTES), '');
  if (problems) throw new ApiError(400, `not an AdmissionReview: ${describeProblems(problems)}`);

  const { uid, object, oldObject } = value.request;
  const isReviewed = object && !object.metadata.deletionTimestamp && kindOf(object.apiVersion, object.kind);
  const { refusal, warnings }: Verdict = isReviewed ? await review(object, oldObject ?? undefined) : { warnings: [] };
  const status = refusal === undefined ? undefined : { code: 400, message: refusal };
  return {
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    response: { uid, allowed: refusal === undefined, status, warnings },
  };
}
