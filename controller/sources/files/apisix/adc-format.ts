import { ConfigError, isJsonObject, type Json, type JsonObject, unknownName } from '../../../../dataplane/index.ts';
import { ContentError } from '../diagnostic.ts';
import type { DocumentFormat, Reading } from '../format.ts';
import { lineOf } from '../lines.ts';
import { ADC_SECTIONS } from './adc-objects.ts';
import { addDeclared } from './declared.ts';
import { type Lookup, expandVariables } from './variables.ts';

const VARIABLE = /(\\?)\$\{([A-Za-z_]\w*)\}/g;
/** Fields that only ADC has, and fields that only apisix.yaml has, in the lists that they share. */
const ADC_FIELDS = ['routes', 'stream_routes', 'upstreams', 'credentials', 'certificates', 'consumers', 'description'];
const STANDALONE_FIELDS = ['upstream_id', 'group_id', 'cert', 'desc'];
const STANDALONE_SECTIONS = ['routes', 'stream_routes', 'upstreams'];

/** The files of APISIX's declarative client, ADC. */
export const adcFormat: DocumentFormat = {
  description: 'an ADC file',
  recognises(value) {
    if (!isJsonObject(value)) return false;
    if (hasAdcShape(value)) return true;
    // What is left would be valid in either format, and they differ only in how a variable is written.
    const { global_rules: rules, plugin_metadata: metadata } = value;
    const isShared = Object.keys(value).every((name) => Object.hasOwn(ADC_SECTIONS, name)) && !rules && !metadata;
    const looksStandalone = hasAnyField(value, STANDALONE_FIELDS) || JSON.stringify(value).includes('/credentials/');
    return sharedListsOf(value).length > 0 && isShared && !looksStandalone;
  },
  read(document, file) {
    const reading: Reading = { resources: [], problems: [] };
    try {
      for (const [name, section] of Object.entries(expandVariables(document, expand))) {
        if (name.startsWith('x-')) continue;
        if (!Object.hasOwn(ADC_SECTIONS, name)) {
          throw new ConfigError(unknownName('section of an ADC file', name, Object.keys(ADC_SECTIONS)), name);
        }
        for (const declared of ADC_SECTIONS[name]!(section, name)) addDeclared(reading, declared, file);
      }
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      throw new ContentError(error.message, lineOf(document, error.field));
    }
    return reading;
  },
};

/** Whether it has something that apisix.yaml cannot have, and none of the sections that only apisix.yaml has. */
export function hasAdcShape(value: unknown): boolean {
  if (!isJsonObject(value) || STANDALONE_SECTIONS.some((name) => Array.isArray(value[name]))) return false;
  return (
    isJsonObject(value['global_rules']) || isJsonObject(value['plugin_metadata']) || hasAnyField(value, ADC_FIELDS)
  );
}

function sharedListsOf({ services, consumers, consumer_groups: groups, ssls }: JsonObject): Json[][] {
  return [services, consumers, groups, ssls].filter((list) => Array.isArray(list));
}

function hasAnyField(config: JsonObject, fields: string[]): boolean {
  return sharedListsOf(config).some((list) =>
    list.some((item) => isJsonObject(item) && fields.some((field) => field in item)),
  );
}

function expand(text: string, lookup: Lookup): string {
  return text.replace(VARIABLE, (whole, escape: string, name: string) => (escape ? whole.slice(1) : lookup(name)));
}
