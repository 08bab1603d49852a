/** Reads Casbin's model and policy: https://casbin.org/docs/syntax-for-models */
import { ConfigError, withinField } from '../../sdk/index.ts';
import { createFunctions, type MatcherFunction } from './functions.ts';
import { compileMatcher } from './matcher.ts';

export type Enforcer = (request: [subject: string, object: string, action: string]) => boolean;

type Rule = readonly string[];
/** `first` finds the first rule that matches and has one of the effects, and gives its effect. */
type Effect = (first: (...effects: string[]) => string | undefined) => boolean;

/** Every rule may be tried on every request, so the rules times the matcher's size is bounded. */
const MAX_STEPS = 1_000_000;
/** As in Casbin. */
const MAX_ROLE_DEPTH = 10;
const FIELD = /\s*(?:"((?:[^"]|"")*)"\s*|([^,]*)),/gy;

const EFFECTS = new Map<string, Effect>([
  ['some(where(p.eft==allow))', (first) => first('allow') !== undefined],
  ['!some(where(p.eft==deny))', (first) => first('deny') === undefined],
  [
    'some(where(p.eft==allow))&&!some(where(p.eft==deny))',
    (first) => first('allow') !== undefined && first('deny') === undefined,
  ],
  ['priority(p.eft)||deny', (first) => first('allow', 'deny') === 'allow'],
]);

/** Each definition by its key. Keys do not repeat between sections, so those are not kept. */
function readModel(text: string): Map<string, string> {
  const definitions = new Map<string, string>();
  for (const written of text.replace(/\\\r?\n/g, ' ').split('\n')) {
    const line = written.replace(/("[^"]*"|'[^']*')|[#;].*/g, '$1').trim();
    if (line === '' || line.startsWith('[')) continue;
    const [, key, value] = /^(\w+)\s*=(.*)$/s.exec(line) ?? [];
    if (key === undefined) throw new ConfigError(`${JSON.stringify(line)} is neither a [section] nor a key = value`);
    definitions.set(key, value!.trim());
  }
  const missing = ['r', 'p', 'e', 'm'].find((key) => !definitions.has(key));
  if (missing !== undefined) throw new ConfigError(`does not define ${missing}`);
  return definitions;
}

/** The rules of each kind that the model defines. */
function readPolicy(text: string, model: Map<string, string>): Map<string, Rule[]> {
  const rules = new Map([...model.keys()].filter((key) => /^[pg]\d*$/.test(key)).map((key) => [key, [] as Rule[]]));
  for (const [index, line] of text.split('\n').entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    const [kind = '', ...fields] = Array.from(
      `${line},`.matchAll(FIELD),
      ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare!.trim(),
    );
    if (!rules.has(kind))
      throw new ConfigError(`line ${index + 1} starts with ${kind}, which the model does not define`);
    const wanted = model.get(kind)!.split(',').length;
    if (fields.length < wanted || fields.slice(wanted).some(Boolean)) {
      throw new ConfigError(`line ${index + 1} has ${fields.length} fields, where the model has ${wanted}`);
    }
    rules.get(kind)!.push(fields.slice(0, wanted));
  }
  return rules;
}

/** Whether a name has a role, within a domain if the model has those. */
function roleFunction(links: Rule[], work: { steps: number }): MatcherFunction {
  const direct = new Map<string, string[]>();
  for (const [name, role, domain = ''] of links) {
    const key = `${domain}\n${name}`;
    if (!direct.has(key)) direct.set(key, []);
    direct.get(key)!.push(role!);
  }
  // A request asks about one name for rule after rule.
  let last = { key: '', roles: new Set<string>() };
  return (name, role, domain = '') => {
    const key = `${domain}\n${name}`;
    if (key !== last.key) {
      const depths = new Map([[name, 0]]);
      for (const [member, depth] of depths) {
        if (depth === MAX_ROLE_DEPTH) break;
        const roles = direct.get(`${domain}\n${member}`) ?? [];
        if ((work.steps += 1 + roles.length) > MAX_STEPS) throw new Error('the roles take too much work to follow');
        for (const next of roles) if (!depths.has(next)) depths.set(next, depth + 1);
      }
      last = { key, roles: new Set(depths.keys()) };
    }
    return last.roles.has(role);
  };
}

/** Throws a ConfigError at the field `model` or `policy`, with `suffix` after it. */
export function createEnforcer(texts: { model: string; policy: string }, suffix = ''): Enforcer {
  const model = withinField(`model${suffix}`, () => readModel(texts.model));
  const policy = withinField(`policy${suffix}`, () => readPolicy(texts.policy, model));
  const [request, rule] = ['r', 'p'].map((key) =>
    model
      .get(key)!
      .split(',')
      .map((name) => name.trim()),
  ) as [string[], string[]];
  const functions = createFunctions();
  const work = { steps: 0 };
  for (const [kind, links] of policy) if (kind.startsWith('g')) functions.set(kind, roleFunction(links, work));

  const decide = EFFECTS.get(model.get('e')!.replace(/\s/g, ''));
  const { matcher, size } = withinField(`model${suffix}`, () => {
    if (request.length !== 3) throw new ConfigError('r must have three fields: the user, the path and the method');
    if (decide === undefined) throw new ConfigError(`e must be one of ${[...EFFECTS.keys()].join(', ')}`);
    return compileMatcher(model.get('m')!, { request, rule, functions });
  });

  const rules = policy.get('p')!;
  if (rules.length * size > MAX_STEPS) {
    throw new ConfigError(
      `may have at most ${Math.floor(MAX_STEPS / size)} rules with this matcher`,
      `policy${suffix}`,
    );
  }
  const [effectAt, priorityAt] = [rule.indexOf('eft'), rule.indexOf('priority')];
  if (priorityAt !== -1) rules.sort((a, b) => Number(a[priorityAt]) - Number(b[priorityAt]));
  // With no rule, a matcher that reads only the request still decides.
  if (rules.length === 0) rules.push([]);
  const effectOf = (fields: Rule): string => fields[effectAt] ?? 'allow';
  return (asked) => {
    work.steps = 0;
    return decide!((...effects) => {
      const found = rules.find((fields) => effects.includes(effectOf(fields)) && matcher(asked, fields) === true);
      return found && effectOf(found);
    });
  };
}
