import { access } from 'node:fs/promises';
import { register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf } from '../../model/error.ts';
import { registerExports } from './register.ts';

/**
 * Adds the plugins, balancers and messaging systems of the user's modules to this process. Call it once, before any
 * config is read. Rejects with the path of a module that cannot be used, and why.
 */
export async function loadPluginModules(paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  register('./hooks.js', import.meta.url);
  for (const url of new Set(paths.map((path) => pathToFileURL(path).href))) {
    try {
      await access(new URL(url)).catch(() => Promise.reject(new Error('there is no such file')));
      await registerExports((await import(url)) as Record<string, unknown>);
    } catch (error) {
      throw new Error(`cannot load the plugin module ${fileURLToPath(url)}: ${messageOf(error)}`, { cause: error });
    }
  }
}
