import { valueAt, writeExactJson } from '../../plugin-kit/ai/index.ts';
import { ConfigError, isJsonObject, type Json, type JsonObject, type MemoryAccount } from '../../sdk/index.ts';

type Render = (values: JsonObject, memory: MemoryAccount) => Json;

const PLACEHOLDER = /\{[{*]\s*([A-Za-z_][\w.-]*)\s*[}*]\}/;
const OTHER_SYNTAX = /\{\{.*?\}\}|\{%.*?%\}|\{\*.*?\*\}/s;

/** Fills each text by itself and once, so that a value can add neither a field nor a placeholder. */
export function compileRenderer(template: Json): Render {
  if (typeof template === 'string') return compileText(template);
  if (Array.isArray(template)) {
    const items = template.map(compileRenderer);
    return (values, memory) => items.map((render) => render(values, memory));
  }
  if (!isJsonObject(template)) return () => template;
  const fields = Object.entries(template).map(([key, value]) => [key, compileRenderer(value ?? null)] as const);
  return (values, memory) => Object.fromEntries(fields.map(([key, render]) => [key, render(values, memory)]));
}

function compileText(text: string): Render {
  // Literal text and names alternate.
  const parts = text.split(PLACEHOLDER).map((part, index) => {
    if (index % 2 === 1) return part.split('.');
    const code = OTHER_SYNTAX.exec(part)?.[0];
    if (code !== undefined) throw new ConfigError(`holds ${JSON.stringify(code)}, but only {{ name }} is supported`);
    return part;
  });
  return (values, memory) => {
    const filled = parts.map((part) => {
      if (typeof part === 'string') return part;
      const value = asText(valueAt(values, part));
      // A template may repeat a value any number of times, and each is copied when the body is written.
      memory.reserve(2 * value.length);
      return value;
    });
    return filled.join('');
  };
}

function asText(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : writeExactJson(value);
}
