import type { Resource } from '../../../resource.ts';
import type { Problem } from '../../contract.ts';
import { defineQuery } from '../../engine/index.ts';
import { NGINX_PREFIX } from '../annotations/family.ts';
import { annotationField } from '../annotations/reader.ts';
import { applyFamilies } from '../annotations/table.ts';
import { INGRESS, INGRESS_GROUP } from '../spec.ts';
import { ANNOTATION_OF_KEY, nginxConfigOf } from './config.ts';
import { inheritedAnnotations, withInherited } from './inheritance.ts';
import { pathOfKey } from './key-reader.ts';
import { nginxOptionsOf } from './options.ts';

const KEY_PATHS = new Map(
  [...ANNOTATION_OF_KEY].map(([key, name]) => [annotationField(NGINX_PREFIX + name), pathOfKey(key)]),
);

/** All that is wrong with ingress-nginx's ConfigMap. The defaults of annotations are judged as on a bare Ingress. */
export const configMapProblems = defineQuery((scope): Problem[] => {
  const config = nginxConfigOf(scope);
  if (Object.keys(config.annotations).length === 0) return config.problems;
  const [namespace, name = ''] = nginxOptionsOf(scope).configMap!.split('/');
  const bare: Resource = { apiVersion: `${INGRESS_GROUP}/v1`, kind: INGRESS, metadata: { namespace, name } };
  const { problems } = applyFamilies(
    scope,
    withInherited(config, bare, inheritedAnnotations(config, bare)),
    true,
    true,
  );
  return [
    ...config.problems,
    ...problems.map((problem) => ({ ...problem, path: KEY_PATHS.get(problem.path) ?? problem.path })),
  ];
});
