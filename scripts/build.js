// Compiles the apps and libs with the Nest CLI, bundles the console, and compiles the kernels.
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { createRequire } from 'node:module';

const run = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 'ignore', 'inherit'] });

run(createRequire(import.meta.url).resolve('@nestjs/cli/bin/nest.js'), 'build');
run('apps/console/build.js');
run('libs/kernels/build.js');
chmodSync('dist/apps/cli/src/main.js', 0o755);
