// npm runs this before it packs the package or installs it from git, which is when dist/ must be made.
import { execSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { basename } from 'node:path';

// Without that flag npm links the installed package to its temporary clone, which it then deletes.
const { npm_config_global: isGlobal, npm_config_install_links: copiesLinks } = process.env;
if (isGlobal === 'true' && copiesLinks !== 'true' && basename(process.cwd()).startsWith('git-clone')) {
  console.error('To install from git globally, use: npm install --global --install-links URL');
  process.exit(1);
}

// It also runs after `npm ci` in a checkout, where every script that needs dist/ builds it anyway.
if (process.env.npm_command !== 'ci') {
  const npm = (command) => execSync(`npm ${command}`, { stdio: ['ignore', process.stderr, process.stderr] });
  // With --global or --omit=dev, npm has not installed the compiler.
  if (!existsSync('node_modules/typescript')) npm('ci --global=false --include=dev --ignore-scripts');
  // Whatever an earlier build left behind would be packed too.
  rmSync('dist', { recursive: true, force: true });
  npm('run build --global=false');
}
