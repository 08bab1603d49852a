/** How the limiting plugins turn a request away. */
import { field, type InferFields, jsonReply, type PluginContext, type Reply } from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';

export const refusalFields = {
  rejected_code: field.status('The status for a request over the limit.', { default: 503 }),
  rejected_msg: field.text('The message for a request over the limit.'),
  allow_degradation: field.boolean('Lets a request pass when it cannot be counted; otherwise it gets 500.', {
    default: false,
  }),
};

export type RefusalConfig = InferFields<typeof refusalFields>;

export function rejectionOf({ rejected_code: status, rejected_msg: message }: RefusalConfig): Reply {
  return message === undefined ? { status } : jsonReply(status, { error_msg: message });
}

/** Logs why a request could not be counted, and gives its reply; none if it may pass. */
export function compileFailure(
  plugin: string,
  config: RefusalConfig,
  context: Pick<PluginContext, 'log'>,
): (reason: string) => Reply | undefined {
  const warn = throttledWarning(context, `${plugin} could not count a request`);
  const failure = jsonReply(500, { error_msg: `failed to ${plugin.replace('-', ' ')}` });
  return (reason) => {
    warn(reason);
    return config.allow_degradation ? undefined : failure;
  };
}
