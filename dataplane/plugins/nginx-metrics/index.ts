import { definePlugin, field } from '../../sdk/index.ts';
import { useGroup } from './series.ts';

const schema = field.object('What the labels hold.', {
  labels: field.closedObject(
    "Labels with a fixed value. `namespace` is the route's own, if it comes from one.",
    {
      controller_class: field.string('The controller that serves the route.'),
      controller_namespace: field.string("That controller's namespace."),
      namespace: field.string("The route's namespace."),
      ingress: field.string("The route's name."),
      service: field.string("The backend's name."),
      host: field.string("The route's host."),
      path: field.string("The route's path."),
    },
    { default: {} },
  ),
  canaries: field.map('Upstream ids, each to the `canary` label of the requests that go there.', field.text('A name.')),
});

export const nginxMetrics = definePlugin({
  name: 'nginx-metrics',
  priority: 499,
  description: "Counts requests under ingress-nginx's metric names, for the status port's `/metrics`.",
  schema,
  create({ labels, canaries = {} }, context) {
    // One namespace must not add to another's series, by which its rollouts may be judged.
    const namespace = context.origin?.namespace ?? labels.namespace ?? '';
    const { group, release } = useGroup({ ...labels, namespace });
    context.onDispose(release);
    const canaryNames = new Map(Object.entries(canaries));
    return { log: (exchange) => group.record(exchange, canaryNames.get(String(exchange.upstream?.config?.id)) ?? '') };
  },
});
