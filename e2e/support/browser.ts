import { chromium } from 'playwright-core';
import { runProgram } from './programs.ts';

/** The Chromium that is installed on this machine. */
export async function launchBrowser(args: string[] = []) {
  return chromium.launch({ args, executablePath: (await runProgram(['sh', '-c', 'command -v chromium'])).trim() });
}
