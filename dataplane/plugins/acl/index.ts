import { rejectionFields } from '../../plugin-kit/access/index.ts';
import { FETCH_USER_INFO } from '../../plugin-kit/auth/index.ts';
import { type Consumer, definePlugin, EXTERNAL_USER, field, jsonReply, type TypedSchema } from '../../sdk/index.ts';
import { compileExternalLabels, consumerLabels, type Labels, originLabels } from './labels.ts';

type LabelLists = Record<string, string[]>;

/** Whether a consumer is admitted where it is trusted, and where it is another namespace's. */
interface Verdicts {
  trusted: boolean;
  foreign: boolean;
}

const UNAUTHENTICATED = jsonReply(401, { message: 'Missing authentication.' });

function labelLists(description: string): TypedSchema<LabelLists> {
  return field.map(description, field.texts("The label's values.", { minItems: 1 }), { minProperties: 1 });
}

export const acl = definePlugin({
  name: 'acl',
  priority: 2410,
  description: "Admits or rejects by a consumer's labels, or by a claim from an identity provider.",
  schema: field.object(
    "The lists. A consumer's label may hold several values, as a JSON list or with commas between.",
    {
      allow_labels: labelLists('Only a caller with one of these values is admitted.'),
      deny_labels: labelLists('A caller with any of these values is rejected, whatever `allow_labels` says.'),
      external_user_label_field: field.text(
        "The claim that holds the label of an identity provider's user: a name, a dotted path, or a JSONPath.",
        { default: 'groups' },
      ),
      external_user_label_field_key: field.text('What the lists call that label. By default, the text of the field.'),
      external_user_label_field_parser: field.choice(
        'How a claim that is text is read: split at the separator, as a JSON list, or not at all. By default, like a label.',
        ['segmented_text', 'json', 'table'],
      ),
      external_user_label_field_separator: field.text('The regular expression at which `segmented_text` splits.'),
      ...rejectionFields,
    },
    {
      ...field.atLeastOne('allow_labels', 'deny_labels'),
      ...field.requiredWhen('external_user_label_field_parser', 'segmented_text', [
        'external_user_label_field_separator',
      ]),
    },
  ),
  check: (config) => void compileExternalLabels(config),
  create(config, context) {
    const { allow_labels: allowed, deny_labels: denied = {} } = config;
    const externalLabels = compileExternalLabels(config);
    const rejection = jsonReply(config.rejected_code, { message: config.rejected_msg ?? 'The consumer is forbidden.' });
    const admits = (labels: Labels | undefined, believed = labels): boolean =>
      labels !== undefined && !hasAny(labels, denied) && (allowed === undefined || hasAny(believed!, allowed));
    const judge = (consumer: Consumer): Verdicts => {
      const labels = consumerLabels(consumer.labels);
      return { trusted: admits(labels), foreign: admits(labels, originLabels(labels)) };
    };
    // A consumer that changes is a new object.
    const verdicts = new WeakMap<Consumer, Verdicts>();
    return {
      access(exchange) {
        const consumer = exchange.identity?.consumer;
        if (consumer !== undefined) {
          let verdict = verdicts.get(consumer);
          if (verdict === undefined) verdicts.set(consumer, (verdict = judge(consumer)));
          return (context.trustsConsumer(exchange) ? verdict.trusted : verdict.foreign) ? undefined : rejection;
        }
        const user = exchange.get(EXTERNAL_USER);
        if (user === undefined) return UNAUTHENTICATED;
        const labels = externalLabels(user);
        const fetchUserInfo = exchange.get(FETCH_USER_INFO);
        if (labels?.size !== 0 || fetchUserInfo === undefined) return admits(labels) ? undefined : rejection;
        // Many providers put groups in the user info and not in the token.
        return fetchUserInfo().then(
          (info = {}) => (admits(externalLabels(info)) ? undefined : rejection),
          () => rejection,
        );
      },
    };
  },
});

function hasAny(labels: Labels, lists: LabelLists): boolean {
  return Object.entries(lists).some(([name, listed]) => labels.get(name)?.some((value) => listed.includes(value)));
}
