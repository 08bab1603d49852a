import { describeProblems, misspeltRouteVariables } from '../../../dataplane/index.ts';
import type { Problem } from '../contract.ts';
import type { KindTranslator } from '../engine/index.ts';
import { addToAccepted } from './amend-status.ts';

/** Warns of misspelt variables in the conditions of whatever routes `translator` yields, from any field or policy. */
export function withVariableWarnings(translator: KindTranslator): KindTranslator {
  return {
    ...translator,
    translate(scope, resource, output) {
      const status = translator.translate(scope, resource, output);
      const warnings = new Map<string, Problem>();
      for (const { change } of output.objects) {
        if (change.kind !== 'routes') continue;
        const path = change.value!.origin?.field ?? '';
        for (const { problem } of misspeltRouteVariables(change.value!)) {
          warnings.set(`${path} ${problem.message}`, { ...problem, path, severity: 'warning' });
        }
      }
      output.report(...warnings.values());
      if (warnings.size > 0) addToAccepted(status, describeProblems([...warnings.values()]));
      return status;
    },
  };
}
