import type { Transform } from 'node:stream';
import { compileCondition, throttledWarning } from '../../plugin-kit/handlers/index.ts';
import {
  compileHeaderEdits,
  decodableCodings,
  decoderOf,
  FilteredBody,
  forgetBody,
  replacingBody,
} from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  ConfigError,
  definePlugin,
  type Exchange,
  type Handlers,
  type ResponseHead,
  Slot,
  withinField,
} from '../../sdk/index.ts';
import { compileFilters } from './filters.ts';
import { type Config, schema } from './schema.ts';

const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;

function bodyOf({ body, body_base64: encoded }: Config): Buffer | undefined {
  if (!encoded) return body === undefined ? undefined : Buffer.from(body);
  if (body === undefined || !BASE64.test(body) || body.replace(/=+$/, '').length % 4 === 1) {
    throw new ConfigError('must be valid base64, since body_base64 is set', 'body');
  }
  return Buffer.from(body, 'base64');
}

function additionsOf(lines: string[]): [string, string][] {
  return lines.map((line) => [line.slice(0, line.indexOf(':')).trim(), line.slice(line.indexOf(':') + 1).trim()]);
}

function compileBodyChange(
  config: Config,
  onCut: () => void,
): ((response: ResponseHead, exchange: Exchange) => Transform) | undefined {
  const body = bodyOf(config);
  if (body !== undefined) return () => replacingBody(body);
  if (config.filters === undefined) return undefined;
  const filtering = { substitute: compileFilters(config.filters), limit: config.max_resp_body_size, onCut };
  return (response, { memory }) => new FilteredBody(filtering, decoderOf(response), memory);
}

/** Else a client could get round the filters, by asking for a coding that they cannot read or for a part of a match. */
function askForWholeText({ headers }: Exchange): void {
  const accepted = headers.getAll('accept-encoding').join();
  if (accepted !== '') headers.set('Accept-Encoding', decodableCodings(accepted));
  headers.delete('range');
}

function compile(config: Config, compiler: Compiler, onCut: () => void): Handlers {
  const { status_code: status, headers } = config;
  const applies = compileCondition('vars', config.vars, compiler);
  const editHeaders = headers && withinField('headers', () => compileHeaderEdits(headers, compiler, additionsOf));
  const changeBody = compileBodyChange(config, onCut);
  const chosen = new Slot<Transform>();
  return {
    rewrite: config.filters && askForWholeText,
    headerFilter(exchange, response) {
      if (!applies(exchange)) return;
      if (status !== undefined) response.status = status;
      if (changeBody !== undefined) {
        exchange.set(chosen, changeBody(response, exchange));
        forgetBody(response);
      }
      editHeaders?.(response.headers, exchange);
    },
    bodyFilter: changeBody && ((exchange) => exchange.get(chosen)),
  };
}

export const responseRewrite = definePlugin({
  name: 'response-rewrite',
  priority: 899,
  description: 'Changes the status, headers and body of the response.',
  schema,
  check: (config, context) => void compile(config, context, () => {}),
  create(config, context) {
    const warn = throttledWarning(context, 'response-rewrite cut a body short');
    return compile(config, context, () => warn(`it is over max_resp_body_size, ${config.max_resp_body_size} bytes`));
  },
});
