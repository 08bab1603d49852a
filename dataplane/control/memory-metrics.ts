import { type MetricFamily, singleMetric } from '../sdk/metrics.ts';
import { memoryBudget } from '../wire/memory/budget.ts';

export function memoryMetrics(): MetricFamily[] {
  const { limit, used, refusals } = memoryBudget;
  return [
    singleMetric('gauge', 'sluice_memory_budget_bytes', 'What the workers may hold for requests and responses.', limit),
    singleMetric('gauge', 'sluice_memory_budget_used_bytes', 'What they hold now.', used),
    singleMetric('counter', 'sluice_memory_budget_refusals_total', 'Times that the budget had no room.', refusals),
  ];
}
