import { valueAt, writeExactJson } from '../../plugin-kit/ai/index.ts';
import { ConfigError, isJsonObject, type Json, type JsonObject } from '../../sdk/index.ts';

type Render = (values: JsonObject) => Json;

const PLACEHOLDER = /\{[{*]\s*([A-Za-z_][\w.-]*)\s*[}*]\}/;
const OTHER_SYNTAX = /\{\{.*?\}\}|\{%.*?%\}|\{\*.*?\*\}/s;

/** Fills each text by itself and once, so that a value can add neither a field nor a placeholder. */
export function compileRenderer(template: Json): Render {
  if (typeof template === 'string') return compileText(template);
  if (Array.isArray(template)) {
    const items = template.map(compileRenderer);
    return (values) => items.map((render) => render(values));
  }
  if (!isJsonObject(template)) return () => template;
  const fields = Object.entries(template).map(([key, value]) => [key, compileRenderer(value ?? null)] as const);
  return (values) => Object.fromEntries(fields.map(([key, render]) => [key, render(values)]));
}

function compileText(text: string): Render {
  // Literal text and names alternate.
  const parts = text.split(PLACEHOLDER).map((part, index) => {
    if (index % 2 === 1) return part.split('.');
    const code = OTHER_SYNTAX.exec(part)?.[0];
    if (code !== undefined) throw new ConfigError(`holds ${JSON.stringify(code)}, but only {{ name }} is supported`);
    return part;
  });
  return (values) => parts.map((part) => (typeof part === 'string' ? part : asText(valueAt(values, part)))).join('');
}

function asText(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : writeExactJson(value);
}
