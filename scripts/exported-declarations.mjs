/** Reads what a TypeScript module exports: each declaration with its doc comment, and without its implementation. */
import { readFileSync } from 'node:fs';
import { parseSync } from 'rolldown/utils';

const MAX_VALUE_LENGTH = 100;
const modules = new Map();

function moduleAt(url) {
  if (!modules.has(url.href)) {
    const source = readFileSync(url, 'utf8');
    const { program, comments } = parseSync(url.pathname, source);
    modules.set(url.href, { source, comments, statements: program.body });
  }
  return modules.get(url.href);
}

const commentBefore = ({ source, comments }, { start }) =>
  comments.find(({ value, end }) => value.startsWith('*') && end <= start && /^\n? *$/.test(source.slice(end, start)));

const proseOf = (comment) => comment?.value.replace(/^[ \t]*\* ?/gm, '').trim() ?? '';

function isPublic({ type, key, accessibility }) {
  return type !== 'StaticBlock' && key?.type !== 'PrivateIdentifier' && accessibility !== 'private';
}

function classOutline(module, node) {
  const { source } = module;
  const members = node.body.body.filter(isPublic).flatMap((member) => {
    const comment = commentBefore(module, member);
    const end = member.value?.type === 'FunctionExpression' ? member.value.body.start : member.typeAnnotation?.end;
    const signature = source.slice(member.start, end ?? member.end).replace(/[;\s]*$/, ';');
    return [comment && source.slice(comment.start, comment.end), signature].filter(Boolean);
  });
  return `${source.slice(node.start, node.body.start)}{\n${members.map((text) => `  ${text}\n`).join('')}}`;
}

/** A constant shows its type if it declares one, else a short value, the fields of an object or a function's head. */
function constantOutline({ source }, { id, init }) {
  const text = (node) => source.slice(node.start, node.end);
  const head = `const ${text(id)}`;
  if (id.typeAnnotation) return head;
  const value = init.type === 'TSAsExpression' || init.type === 'TSSatisfiesExpression' ? init.expression : init;
  if (value.type === 'ArrowFunctionExpression') {
    return `${head} = ${source.slice(value.start, value.body.start).replace(/\s*\(?\s*$/, '')} ...`;
  }
  if (text(value).length <= MAX_VALUE_LENGTH) return `${head} = ${text(value)}`;
  if (value.type !== 'ObjectExpression') return `${head} = ${text(value).split('\n')[0]} ...`;
  return `${head} = { ${value.properties.map((property) => text(property.key ?? property)).join(', ')} }`;
}

function outlinesOf(module, node) {
  if (node.type === 'VariableDeclaration') {
    return node.declarations.map((each) => ({ name: each.id.name, code: constantOutline(module, each) }));
  }
  const end = node.type === 'FunctionDeclaration' ? node.body.start : node.end;
  const code = node.type === 'ClassDeclaration' ? classOutline(module, node) : module.source.slice(node.start, end);
  return [{ name: node.id.name, code: code.trim(), isImplementation: node.type === 'FunctionDeclaration' }];
}

/** Overloads become one entry, which leaves out the signature that implements them. */
function merged(declarations) {
  const byName = new Map();
  for (const each of declarations) {
    const first = byName.get(each.name);
    if (first === undefined) byName.set(each.name, each);
    else if (!each.isImplementation) byName.set(each.name, { ...first, code: `${first.code}\n${each.code}` });
  }
  return [...byName.values()];
}

/** Follows an export that names something which the module imports or declares elsewhere. */
function declarationOf(url, name) {
  const module = moduleAt(url);
  for (const statement of module.statements) {
    const specifier =
      statement.type === 'ImportDeclaration' && statement.specifiers.find(({ local }) => local.name === name);
    if (specifier) return exportNamed(new URL(statement.source.value, url), specifier.imported.name);
    const outline =
      statement.type.endsWith('Declaration') &&
      (statement.id || statement.declarations) &&
      outlinesOf(module, statement).find((each) => each.name === name);
    if (outline) return { ...outline, prose: proseOf(commentBefore(module, statement)) };
  }
  throw new Error(`${url.pathname} does not declare ${name}`);
}

function exportNamed(url, name) {
  const found = exportsOf(url).find((each) => each.name === name);
  if (found === undefined) throw new Error(`${url.pathname} does not export ${name}`);
  return found;
}

/** Each is `{name, code, prose}`. The members of `export * as field` are named `field.text` and so on. */
export function exportsOf(url) {
  const module = moduleAt(url);
  module.exports ??= merged(
    module.statements.flatMap((statement) => {
      if (!statement.type.startsWith('Export')) return [];
      const from = statement.source && new URL(statement.source.value, url);
      if (statement.type === 'ExportAllDeclaration') {
        const prefix = statement.exported ? `${statement.exported.name}.` : '';
        return exportsOf(from).map((each) => ({ ...each, name: prefix + each.name }));
      }
      if (statement.declaration) {
        const prose = proseOf(commentBefore(module, statement));
        return outlinesOf(module, statement.declaration).map((outline) => ({ ...outline, prose }));
      }
      return statement.specifiers.map(({ local, exported }) => {
        const found = from ? exportNamed(from, local.name) : declarationOf(url, local.name);
        return { ...found, name: exported.name, code: found.code.replace(` ${local.name}`, ` ${exported.name}`) };
      });
    }),
  );
  return module.exports;
}

/** The comment that a module starts with. */
export const summaryOf = (url) => proseOf(moduleAt(url).comments.find(({ start }) => start === 0));
