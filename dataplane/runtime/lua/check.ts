/** Judges Lua from config without serving a request. It runs in the controller too. */
import { LRUCache } from 'lru-cache';
import { ConfigError, messageOf, withinField } from '../../model/error.ts';
import type { LuaCompiler } from '../../sdk/lua.ts';
import type { Image } from './machine.ts';
import { usesIn } from './missing-names.ts';
import { Realm } from './realm.ts';
import type { Results } from './task.ts';

const MAX_SOURCE_LENGTH = 262_144;

/** What is wrong with each source that was judged lately; empty if nothing is. */
const verdicts = new LRUCache<string, string>({
  maxSize: 4 * 1024 * 1024,
  sizeCalculation: (verdict, key) => verdict.length + key.length + 100,
});
let scratch: { realm: Realm; blank: Image } | undefined;

/** Checks each source that it is given, and calls `onUse`. What it returns does nothing. */
export function checkingCompiler(onUse: () => void): LuaCompiler {
  const check = (source: string, ...definition: Results): void => {
    onUse();
    if (source.length > MAX_SOURCE_LENGTH) throw new ConfigError(`may have at most ${MAX_SOURCE_LENGTH} characters`);
    const key = JSON.stringify(definition);
    const verdict = verdicts.get(key) ?? judge(source, definition);
    verdicts.set(key, verdict);
    if (verdict !== '') throw new ConfigError(verdict);
  };
  return {
    functions(sources) {
      for (const [index, source] of sources.entries()) {
        withinField(`[${index}]`, () => check(source, 'functions', [source], 'access', {}, index));
      }
      return {};
    },
    script: (source) => (check(source, 'script', source), {}),
    chunk: (source, name) => (check(source, 'chunk', source, name), () => []),
  };
}

/** Each module or function that `source` visibly uses and `realm` lacks, as "line 3: ngx.socket.tcp is not available". */
export function missingIn(realm: Realm, source: string): string[] {
  return usesIn(source)
    .filter(({ module, path }) => realm.call(undefined, 'has', module, path)[0] !== true)
    .map(({ line, written }) => `line ${line}: ${written} is not available`);
}

/** Loading runs the source's top level, so each source gets the interpreter as it was before any other. */
function judge(source: string, definition: Results): string {
  if (scratch?.realm.generation !== 0) {
    const realm = new Realm(undefined, false, { onlyChecks: true });
    realm.call(undefined, 'has', 'apisix.core', '');
    scratch = { realm, blank: realm.interpreter.machine.save() };
  }
  const { realm, blank } = scratch;
  realm.interpreter.machine.restore(blank);
  try {
    realm.call(undefined, 'load', 0, ...definition);
    return missingIn(realm, source)[0] ?? '';
  } catch (error) {
    return messageOf(error);
  }
}
