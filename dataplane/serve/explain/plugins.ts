import { compareText } from '../../model/compare-text.ts';
import type { ExplainedPlugin } from '../../model/explanation.ts';
import { type Chain, EMPTY_CHAIN } from '../../proxy/exchange/chain.ts';
import type { PluginInstance } from '../../runtime/live/plugin-instances.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileExpression } from '../../sdk/expr/expression.ts';
import { subjectOf } from './subject.ts';

type Level = ExplainedPlugin['level'];

const PHASES = Object.keys(EMPTY_CHAIN) as (keyof Chain)[];
const LEVELS: Partial<Record<string, Level>> = {
  global_rules: 'global',
  services: 'service',
  plugin_configs: 'plugin_config',
};
/** The pipeline's stages. The global rules finish `access` before a route's `rewrite` begins. */
const STAGES = [
  'global rewrite',
  'global access',
  'rewrite',
  'access',
  ...PHASES.slice(2).flatMap((phase) => [`global ${phase}`, phase]),
];

/** In the order in which they first run; those that never do come last. */
export function explainPlugins(instances: Iterable<PluginInstance>, exchange: Exchange): ExplainedPlugin[] {
  return Array.from(instances, (instance) => explainPlugin(instance, exchange)).sort(
    (a, b) => stageOf(a) - stageOf(b) || b.priority - a.priority || compareText(a.name, b.name),
  );
}

function stageOf({ level, phases: [first] }: ExplainedPlugin): number {
  return first === undefined ? STAGES.length : STAGES.indexOf(level === 'global' ? `global ${first}` : first);
}

function explainPlugin(instance: PluginInstance, exchange: Exchange): ExplainedPlugin {
  const { name, owner, priority, handlers } = instance;
  const level = owner.backend === undefined ? (LEVELS[owner.kind] ?? 'route') : 'backend';
  const phases = PHASES.filter((phase) => handlers[phase] !== undefined);
  return { name, level, from: subjectOf(owner.kind, owner), priority, phases, note: noteOn(instance, exchange) };
}

function noteOn({ problem, meta }: PluginInstance, exchange: Exchange): string | undefined {
  if (problem !== undefined) return `broken: ${problem}`;
  if (meta?.disable === true) return 'disabled';
  if (meta?.filter === undefined || compileExpression(meta.filter).test(exchange)) return undefined;
  return 'skipped: its _meta.filter does not hold for the request as it arrives';
}
