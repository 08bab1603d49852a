/** Holds a request to one operation of the document. */
import {
  type Exchange,
  type Fields,
  formFields,
  isJsonObject,
  type Json,
  type JsonObject,
  multipartFields,
  parseJsonWithin,
  queryArguments,
  requestCookies,
  withinField,
} from '../../sdk/index.ts';
import { membersOf, type Schemas } from './schemas.ts';
import { compileForm, compileParameter } from './values.ts';

/** Says what is wrong with the request, if anything. */
type Check = (exchange: Exchange, pathValues: Fields) => string | undefined;

export interface Operation {
  /** `part` is `path`, `query`, `header`, `cookie` or `body`. */
  checks: { part: string; check: Check }[];
  hasBody: boolean;
}

const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json$/;
/** OpenAPI says that parameters of these names are ignored. */
const DESCRIBED_ELSEWHERE = new Set(['accept', 'content-type', 'authorization']);

const mediaTypeOf = (header: string): string => header.split(';', 1)[0]!.trim().toLowerCase();

function fieldsIn(place: string, name: string, exchange: Exchange, pathValues: Fields): Fields {
  if (place === 'path') return pathValues;
  if (place === 'query') return queryArguments(exchange);
  const values = place === 'header' ? exchange.headers.getAll(name) : [requestCookies(exchange).get(name) ?? []].flat();
  return new Map(values.length === 0 ? [] : [[name, values]]);
}

function parameterCheck(schemas: Schemas, parameter: JsonObject, place: string, name: string): Check {
  const [type, media] = membersOf(parameter.content)[0] ?? [];
  const isJson = type !== undefined && JSON_TYPE.test(mediaTypeOf(type));
  const validate = schemas.validatorOf(isJson ? schemas.resolve(media).schema : parameter.schema);
  const read = compileParameter(schemas, parameter, name);
  const subject = `the ${place} parameter ${name}`;
  return (exchange, pathValues) => {
    let value = read(fieldsIn(place, name, exchange, pathValues));
    if (value === undefined) return parameter.required === true ? `${subject} is required` : undefined;
    if (value === '' && parameter.allowEmptyValue === true) return undefined;
    const bytes = JSON.stringify(value).length;
    if (isJson) value = typeof value === 'string' ? parseJsonWithin(exchange.memory, value) : undefined;
    const flaw = value === undefined ? 'is not JSON' : validate(value, bytes);
    return flaw && `${subject} ${flaw}`;
  };
}

function bodyCheck(schemas: Schemas, { content, required }: JsonObject): Check {
  const contents = new Map(
    membersOf(content).map(([type, media]) => {
      const { schema } = schemas.resolve(media);
      const validate = withinField(type, () => schemas.validatorOf(schema));
      return [
        mediaTypeOf(type),
        { validate, readForm: JSON_TYPE.test(type) ? undefined : compileForm(schemas, schema) },
      ];
    }),
  );
  return (exchange) => {
    const body = exchange.body!;
    if (body.length === 0) return required === true ? 'the body is required' : undefined;
    // Of two, a backend might heed the one that was not checked.
    const [header = '', ...others] = exchange.headers.getAll('content-type');
    const type = mediaTypeOf(header);
    const described = contents.get(type) ?? contents.get(type.replace(/\/.*/, '/*')) ?? contents.get('*/*');
    if (described === undefined || others.length > 0)
      return `the Content-Type must be one of ${[...contents.keys()].join(', ')}`;
    let value: Json | undefined;
    if (JSON_TYPE.test(type)) {
      value = parseJsonWithin(exchange.memory, body);
    } else if (type === 'application/x-www-form-urlencoded' || type === 'multipart/form-data') {
      const fields = formFields(exchange) ?? multipartFields(exchange);
      value = fields && described.readForm!(fields);
    } else {
      return undefined;
    }
    const flaw = value === undefined ? `is not valid ${type}` : described.validate(value, body.length);
    return flaw && `the body ${flaw}`;
  };
}

export function compileOperation(schemas: Schemas, pathItem: JsonObject, operation: JsonObject): Operation {
  // An operation's parameter replaces its path's of the same name.
  const parameters = new Map<string, JsonObject>();
  for (const listed of [pathItem.parameters ?? [], operation.parameters ?? []].flat()) {
    const parameter = schemas.resolve(listed);
    parameters.set(`${parameter.in} ${parameter.name}`, parameter);
  }
  const checks = [...parameters.values()].flatMap((parameter) => {
    const [part, name] = [String(parameter.in), String(parameter.name)];
    if (part === 'header' && DESCRIBED_ELSEWHERE.has(name.toLowerCase())) return [];
    return { part, check: withinField(`parameters.${name}`, () => parameterCheck(schemas, parameter, part, name)) };
  });
  const hasBody = isJsonObject(operation.requestBody);
  if (hasBody)
    checks.push({
      part: 'body',
      check: withinField('requestBody', () => bodyCheck(schemas, schemas.resolve(operation.requestBody))),
    });
  return { checks, hasBody };
}
