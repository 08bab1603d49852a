import { access } from 'node:fs/promises';
import { register } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../model/error.ts';
import { addUserModule, type UserModule } from '../lua/user-modules.ts';
import { registerExports } from './register.ts';

/**
 * Adds the plugins, balancers and messaging systems of the user's modules to this process. Call it once, before any
 * config is read. Rejects with the path of a module that cannot be used, and why.
 */
export async function loadPluginModules(paths: readonly string[]): Promise<void> {
  const files = [...new Set(paths.map((path) => resolve(path)))];
  const luaFiles = files.filter((file) => file.endsWith('.lua'));
  if (luaFiles.length < files.length) register('./hooks.js', import.meta.url);
  for (const file of files.filter((each) => !luaFiles.includes(each))) {
    await loading(file, async () => {
      await access(file).catch(() => Promise.reject(new Error('there is no such file')));
      await registerExports((await import(pathToFileURL(file).href)) as Record<string, unknown>);
    });
  }
  if (luaFiles.length > 0) await loadLuaModules(luaFiles);
}

async function loadLuaModules(files: string[]): Promise<void> {
  const { registerLuaPlugin } = await import('./lua-plugin.ts');
  // All are known before any runs, so that they can require each other in any order.
  const modules: UserModule[] = [];
  for (const file of files) modules.push(await loading(file, () => addUserModule(file)));
  for (const module of modules) await loading(module.path, () => registerLuaPlugin(module));
}

async function loading<Result>(file: string, load: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await load();
  } catch (error) {
    throw new Error(`cannot load the plugin module ${file}: ${messageOf(error)}`, { cause: error });
  }
}
