/** Finds, without running it, the modules that a source requires and the library functions that it calls. */

export const STRINGS_AND_COMMENTS = /(?:--)?\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|"(?:\\[^]|[^"\\])*"?|'(?:\\[^]|[^'\\])*'?/g;
const MODULE_NAME = /^["'][\w.-]+["']$/;
const REQUIRE =
  /(?:\blocal\s+(\w+)\s*=\s*)?(?<![\w.:])require\s*(?:\(\s*["']([\w.-]+)["']\s*\)|["']([\w.-]+)["'])(\s*[.:(])?/g;
const CALL = /(?<![\w.:"'-])(function\s+)?([A-Za-z_]\w*)((?:\.\w+)+)\s*[({"']/g;
const GLOBALS = ['ngx', 'os', 'io', 'debug', 'package', 'coroutine', 'jit', 'bit', 'string', 'table', 'math'];
/** What lies below these is known only when a request runs. */
const DYNAMIC = /^ngx\.(?:ctx|var|header|shared|arg)\./;

/** `module` is empty for a global. `path` is empty for the module itself. */
export type Use = { line: number; module: string; path: string; written: string };

export function usesIn(source: string): Use[] {
  const code = source.replace(STRINGS_AND_COMMENTS, (text) =>
    MODULE_NAME.test(text) ? text : (text.startsWith('--') ? '' : '""') + text.replace(/[^\n]/g, ''),
  );
  const uses = new Map<string, Use>();
  const add = (at: number, module: string, path: string, written: string): void => {
    if (!uses.has(written)) uses.set(written, { line: code.slice(0, at).split('\n').length, module, path, written });
  };
  const modules = new Map(GLOBALS.filter((name) => !isRebound(code, name)).map((name) => [name, '']));
  for (const match of code.matchAll(REQUIRE)) {
    const [, alias, inParentheses, bare, suffix] = match;
    const module = (inParentheses ?? bare)!;
    add(match.index, module, '', `the module ${module}`);
    if (alias !== undefined && suffix === undefined && !isRebound(code, alias)) modules.set(alias, module);
  }
  for (const match of code.matchAll(CALL)) {
    const [, definition, root = '', rest = ''] = match;
    const module = modules.get(root);
    if (module === undefined || definition !== undefined || DYNAMIC.test(root + rest)) continue;
    // Code that also names it without calling it defines it, or checks that it exists.
    if (new RegExp(`\\b${(root + rest).replaceAll('.', '\\.')}\\b(?!\\s*[({"'])`).test(code)) continue;
    add(match.index, module, module === '' ? root + rest : rest.slice(1), root + rest);
  }
  return [...uses.values()];
}

/** Whether the name may stand for something else, as a parameter or a variable does. */
function isRebound(code: string, name: string): boolean {
  const rest = code.replace(new RegExp(`\\blocal\\s+${name}\\s*=\\s*(?:${name}\\b(?!\\.)|require\\b)`), '');
  return new RegExp(`(?<![\\w.:"'-])${name}\\b(?!\\s*[.:"'-])`).test(rest);
}
