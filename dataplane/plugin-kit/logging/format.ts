import {
  type Compiler,
  type Exchange,
  isJsonObject,
  type Json,
  type JsonObject,
  withinField,
} from '../../sdk/index.ts';
import type { Formats } from './schema.ts';

export interface Bodies {
  request: string | undefined;
  response: string | undefined;
}

type Render<Value = unknown> = (exchange: Exchange, bodies: Bodies) => Value;
export type Format = Render<Record<string, unknown>>;

export interface CompiledFormats {
  whole: Format | undefined;
  extra: Format | undefined;
  readsRequestBody: boolean;
}

const ONE_VARIABLE = /^\$([\w.-]+)$/;

/** Throws a ConfigError. A format without fields counts as absent. */
export function compileFormats(formats: Formats, compiler: Compiler): CompiledFormats {
  let readsRequestBody = false;

  function compileValue(value: Json): Render {
    if (isJsonObject(value)) return compileObject(value);
    if (typeof value !== 'string' || !value.startsWith('$')) return () => value;
    // The bodies are sampled as they stream, where the variable would have the whole request wait for its body.
    if (value === '$request_body') {
      readsRequestBody = true;
      return (_exchange, bodies) => bodies.request;
    }
    if (value === '$resp_body') return (_exchange, bodies) => bodies.response;
    const name = ONE_VARIABLE.exec(value)?.[1];
    return name === undefined ? compiler.template(value) : compiler.variable(name);
  }

  function compileObject(object: JsonObject): Format {
    const fields = Object.entries(object).map(([key, value]) => ({
      key,
      render: withinField(key, () => compileValue(value as Json)),
    }));
    return (exchange, bodies) => {
      const entry: Record<string, unknown> = {};
      for (const { key, render } of fields) entry[key] = render(exchange, bodies);
      return entry;
    };
  }

  const [whole, extra] = (['log_format', 'log_format_extra'] as const).map((name) => {
    const format = formats[name] ?? {};
    return Object.keys(format).length === 0 ? undefined : withinField(name, () => compileObject(format));
  });
  return { whole, extra, readsRequestBody };
}
