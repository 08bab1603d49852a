/** For plugins that ask another service whether a request may pass. */
import { ConfigError, field, type InferFields, messageOf, type PluginContext } from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';

export type ServiceConfig = InferFields<typeof serviceFields>;

export const serviceFields = {
  timeout: field.integer('Milliseconds to wait for the answer.', { minimum: 1, maximum: 60_000, default: 3000 }),
  ssl_verify: field.boolean("Verifies the service's certificate.", { default: true }),
  keepalive: field.boolean('Keeps connections to the service open.', { default: true }),
  keepalive_timeout: field.integer('Milliseconds that an idle connection is kept.', { minimum: 1000, default: 60_000 }),
  keepalive_pool: field.integer('The most idle connections that are kept.', { minimum: 1, default: 5 }),
};

export function checkUrl(name: string, url: string | undefined): void {
  if (url !== undefined && !URL.canParse(url)) throw new ConfigError('is not a valid URL', name);
}

/** Logs why a call failed, at most once a second: while a service is down, every request fails alike. */
export function failureReporter(context: Pick<PluginContext, 'log'>, message: string): (error: unknown) => void {
  const warn = throttledWarning(context, message);
  return (error) => {
    const cause = error instanceof Error && error.cause instanceof Error ? `: ${error.cause.message}` : '';
    warn(messageOf(error) + cause);
  };
}
