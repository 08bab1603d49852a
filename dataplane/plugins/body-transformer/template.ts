/** Turns a template in lua-resty-template's syntax into a Lua chunk, with each line where it was. */
import { ConfigError } from '../../sdk/index.ts';

const TAG =
  /(\\{0,2})(?:\{-(raw|verbatim)-\}([^]*?)\{-\2-\}|\{\{([^]*?)\}\}|\{\*([^]*?)\*\}|\{%([^]*?)%\}\n?|\{#[^]*?#\}\n?|(\{\([^\n]*?\)\}|\{-[\w-]+-\}))/g;

/** It gets the decoded body, the body's text and its Content-Type. The helpers come first, so that no field hides one. */
const PROLOGUE = [
  'local context, _body, ___type = ...',
  'local ___, ___G, ___text = {}, _G, require("resty.template")',
  'local _ctx, _escape_xml, _escape_json = ngx.ctx.api_ctx, ___text.escape_xml, require("cjson").encode',
  'local _multipart = ___type and require("multipart")(_body, ___type)',
  'context = _multipart and _multipart:get_all_with_arrays() or type(context) == "table" and context or {}',
  'local function echo(...) for _, value in ___G.ipairs({ ... }) do ___[#___ + 1] = ___text.output(value) end end',
  'local _ENV = setmetatable({}, { __index = function(_, name) local value = context[name]',
  'if value == nil then return ___G[name] end return value end })',
].join(' ');

export function templateToLua(template: string): string {
  let lua = `${PROLOGUE} `;
  let copied = 0;
  for (const match of template.matchAll(TAG)) {
    const [whole, backslashes = '', , verbatim, escaped, plain, code, unsupported] = match;
    const before = template.slice(copied, match.index);
    const tag = whole.slice(backslashes.length);
    copied = match.index + whole.length;
    // A line that holds only code leaves no indentation behind.
    lua += literal(code !== undefined && backslashes === '' ? withoutIndentation(before) : before);
    if (backslashes.length === 2) lua += literal('\\');
    if (backslashes.length === 1) lua += literal(tag);
    else if (unsupported !== undefined) throw new ConfigError(`${unsupported}: includes and blocks are not available`);
    else if (verbatim !== undefined) lua += literal(verbatim);
    else if (escaped !== undefined) lua += `___[#___ + 1] = ___text.escape(${escaped}); `;
    else if (plain !== undefined) lua += `___[#___ + 1] = ___text.output(${plain}); `;
    else if (code !== undefined) lua += code + (tag.endsWith('\n') || /--[^\n]*$/.test(code) ? '\n' : ' ');
    else lua += tag.replace(/[^\n]/g, '');
  }
  return `${lua}${literal(template.slice(copied))}return ___G.table.concat(___)`;
}

function withoutIndentation(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

function literal(text: string): string {
  if (text === '') return '';
  return `___[#___ + 1] = "${text.replace(/["\\\n]/g, '\\$&').replaceAll('\r', '\\r')}"; `;
}
