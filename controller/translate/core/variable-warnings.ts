import { describeProblems, misleadingUris, misspeltRouteVariables } from '../../../dataplane/index.ts';
import type { Problem } from '../contract.ts';
import type { KindTranslator } from '../engine/index.ts';
import { addToAccepted } from './amend-status.ts';

/** Warns of misspelt variables and misleading paths in whatever routes `translator` yields, from any field or policy. */
export function withVariableWarnings(translator: KindTranslator): KindTranslator {
  return {
    ...translator,
    translate(scope, resource, output) {
      const status = translator.translate(scope, resource, output);
      const warnings = new Map<string, Problem>();
      for (const { change } of output.objects) {
        if (change.kind !== 'routes') continue;
        const path = change.value!.origin?.field ?? '';
        const slips = [
          ...misspeltRouteVariables(change.value!),
          ...misleadingUris(change.value!, scope.options.router),
        ];
        for (const { problem } of slips) {
          warnings.set(`${path} ${problem.message}`, { ...problem, path, severity: 'warning' });
        }
      }
      output.report(...warnings.values());
      if (warnings.size > 0) addToAccepted(status, describeProblems([...warnings.values()]));
      return status;
    },
  };
}
