// Compiles the apps and libs with the Nest CLI, and bundles the console.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';

const run = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 'ignore', 'inherit'] });

run(createRequire(import.meta.url).resolve('@nestjs/cli/bin/nest.js'), 'build');
if (existsSync('apps/console/build.js')) run('apps/console/build.js');
if (existsSync('dist/apps/cli/src/main.js')) chmodSync('dist/apps/cli/src/main.js', 0o755);
