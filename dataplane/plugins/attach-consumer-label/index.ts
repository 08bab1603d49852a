import { compileHeaderRemover, definePlugin, field } from '../../sdk/index.ts';

export const attachConsumerLabel = definePlugin({
  name: 'attach-consumer-label',
  priority: 2399,
  description: "Gives the backend the consumer's labels as request headers.",
  schema: field.object(
    'The labels to send.',
    {
      headers: field.map(
        'Header names, each with the label that fills it. The header is left out when there is no such label.',
        field.string('A label, written as `$name`.', { pattern: '^\\$.', expected: "a label's name after a $" }),
        { minProperties: 1, propertyNames: field.headerName('The name of a header.') },
      ),
    },
    { required: ['headers'] },
  ),
  identityHeaders: (config) => Object.keys(config.headers),
  create(config) {
    const attached = Object.entries(config.headers).map(([header, label]) => ({ header, label: label.slice(1) }));
    const removeForged = compileHeaderRemover(Object.keys(config.headers));
    return {
      // Early too, so that no limit or policy decides on a forged value.
      rewrite: ({ headers }) => removeForged(headers),
      // In a global rule, this is the first phase after the route's authentication.
      beforeProxy({ headers, identity }) {
        removeForged(headers);
        const labels = identity?.consumer.labels;
        if (labels === undefined) return;
        for (const { header, label } of attached)
          if (Object.hasOwn(labels, label)) headers.append(header, labels[label]!);
      },
    };
  },
});
