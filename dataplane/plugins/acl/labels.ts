import { compileJsonPath } from '../../plugin-kit/json-schema/index.ts';
import { compileRegex, isJsonObject, type Json, type JsonObject, parseJson, withinField } from '../../sdk/index.ts';

export interface ExternalLabelConfig {
  external_user_label_field: string;
  external_user_label_field_key?: string;
  external_user_label_field_parser?: 'segmented_text' | 'json' | 'table';
  external_user_label_field_separator?: string;
}

/** Each label's values. */
export type Labels = ReadonlyMap<string, readonly string[]>;

/** Gives undefined for text that is not in the form it reads. */
type TextParser = (text: string) => string[] | undefined;

export function consumerLabels(labels: Record<string, string> = {}): Labels {
  return new Map(Object.entries(labels).map(([name, text]) => [name, parseEitherList(text)]));
}

/** The labels that the controller writes, and a consumer's author cannot. */
export function originLabels(labels: Labels): Labels {
  return new Map([...labels].filter(([name]) => ['k8s/namespace', 'k8s/kind'].includes(name)));
}

/** The result is empty when the claim is absent, and undefined when it cannot be read: it might hold a value that is denied. */
export function compileExternalLabels(config: ExternalLabelConfig): (user: JsonObject) => Labels | undefined {
  const { external_user_label_field: path, external_user_label_field_key: name = path } = config;
  const select = withinField('external_user_label_field', () => compileSelector(path));
  const parse = compileParser(config);
  return (user) => {
    const lists = select(user).map((claim) => {
      if (typeof claim === 'string') return parse(claim);
      return isJsonObject(claim) ? undefined : scalarsOf([claim].flat());
    });
    if (lists.length === 0) return new Map();
    return lists.every((list) => list !== undefined) ? new Map([[name, lists.flat()]]) : undefined;
  };
}

function compileParser(config: ExternalLabelConfig): TextParser {
  switch (config.external_user_label_field_parser) {
    case 'segmented_text': {
      const pattern = config.external_user_label_field_separator!;
      const separator = withinField('external_user_label_field_separator', () => compileRegex(pattern));
      return (text) => splitAt('\0', separator.replace(text, '\0', { global: true }));
    }
    case 'json':
      return parseJsonList;
    case 'table':
      return () => undefined;
    default:
      return parseEitherList;
  }
}

function parseEitherList(text: string): string[] {
  return (text.trimStart().startsWith('[') ? parseJsonList(text) : undefined) ?? splitAt(',', text);
}

function parseJsonList(text: string): string[] | undefined {
  const list = parseJson(text);
  return Array.isArray(list) ? scalarsOf(list) : undefined;
}

function splitAt(separator: string, text: string): string[] {
  return text.split(separator).map((value) => value.trim());
}

function scalarsOf(values: readonly Json[]): string[] {
  return values.filter((value) => typeof value !== 'object').map(String);
}

function compileSelector(path: string): (user: JsonObject) => Json[] {
  if (path.startsWith('$')) {
    const find = compileJsonPath(path);
    return (user) => find(user).map(({ value }) => value);
  }
  const steps = path.split('.');
  return (user) => {
    // A claim's own name may hold dots, as https://example.com/roles does.
    const value = memberOf(user, path) ?? steps.reduce(memberOf, user);
    return value === undefined ? [] : [value];
  };
}

function memberOf(value: Json | undefined, name: string): Json | undefined {
  return isJsonObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}
