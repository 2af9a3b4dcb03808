// The package as a user gets it: installed in an empty folder, with nothing of the checkout in reach.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ok, startEmbedded, tempFolder } from '../support/server.js';
import { copyOfProject, run } from './project.js';

const SOURCES = {
  'npm pack': async (project) => {
    symlinkSync(resolve('node_modules'), join(project, 'node_modules'));
    return join(project, (await run(project, 'npm', 'pack', '--silent')).trim());
  },
  'a git URL': (project) => `git+${pathToFileURL(project)}`,
};

test.concurrent.each(Object.keys(SOURCES))(
  'installed from %s, it imports, serves, queries and shows the console',
  async (source) => {
    const home = tempFolder();
    writeFileSync(join(home, 'package.json'), '{}');
    const spec = await SOURCES[source](await copyOfProject());
    await run(home, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);
    const program = join(home, 'node_modules/.bin/tidemark');
    const tidemark = (...args) => run(home, program, ...args);

    writeFileSync(join(home, 'tides.csv'), 'time,height\n2024-03-01T00:00:00Z,1.5\n2024-03-01T06:00:00Z,4.25\n');
    await tidemark('import', 'tides', 'tides.csv', '--store', 'data');

    const server = await startEmbedded({ command: [program], store: join(home, 'data') });
    const url = ['--url', server.url];
    expect(await tidemark('query', 'tides', '--where', 'height > 2', '--columns', 'height', ...url)).toBe(
      'height\n4.25\n',
    );
    expect(await tidemark('sql', 'SELECT sum(height) AS total FROM tides', ...url)).toBe('total\n5.75\n');
    for (const page of ['/', '/docs']) {
      const assets = [...(await ok(server.get(page))).matchAll(/(?:src|href)="([^"#:]+)"/g)];
      expect(assets.length).toBeGreaterThan(1);
      for (const [, asset] of assets) await ok(server.get(asset));
    }
    expect(await server.stop()).toBe(0);
  },
  600_000,
);
