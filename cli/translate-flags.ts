import { DEFAULT_CONTROLLER_NAME } from '../controller/translate/contract.ts';
import { text } from './flag-values.ts';
import { grouped, toggle, withDefault } from './flags.ts';
import { INGRESS_NGINX_FLAGS } from './ingress-nginx-flags.ts';
import { ROUTER_FLAGS } from './router-flags.ts';

export const HOST_FLAGS = grouped('What namespaces may do', {
  'exclusive-hosts': toggle('A host belongs to the oldest namespace that routes it, and no other may route it'),
});

export const SNIPPET_FLAGS = grouped('What namespaces may do', {
  'disable-snippets': toggle("An Ingress with one of ingress-nginx's snippets answers 500"),
});

/** For each command that translates resources. */
export const REFERENCE_GRANT_FLAGS = grouped('What namespaces may do', {
  'require-reference-grants': toggle(
    "APISIX's kinds and Ingresses need a ReferenceGrant to refer to another namespace",
  ),
  ...HOST_FLAGS,
  ...SNIPPET_FLAGS,
  ...INGRESS_NGINX_FLAGS,
  ...ROUTER_FLAGS,
});

/** For the commands that read files. The controller's own is held to the form that a cluster takes. */
export const CONTROLLER_NAME_FLAGS = {
  'controller-name': withDefault(text('NAME'), DEFAULT_CONTROLLER_NAME, 'The name by which a class chooses Sluice'),
};
