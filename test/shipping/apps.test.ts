// Each role as a Nest project of its own.
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { startS3Proxy } from '../support/s3-proxy.js';
import { Client } from '../support/client.js';
import { Child, freePort } from '../support/processes.js';
import { eventually, ok, PROGRAM, startEmbedded, tempFolder } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';
import { copyOfProject, run } from './project.js';

const PATH = '/v1/datasets/d';
const mainOf = (app) => resolve(`dist/apps/${app}/src/main.js`);

async function listening(child) {
  return new Client(await child.ready(() => /listening on (http\S+)\s/.exec(child.stdout)?.[1]));
}

test('nest builds an app by its name, and starts it with the flags of tidemark serve', async () => {
  const project = await copyOfProject();
  symlinkSync(resolve('node_modules'), join(project, 'node_modules'));
  const nest = (...args) => run(project, process.execPath, 'node_modules/.bin/nest', ...args);
  await nest('build', 'ingest');
  await expect(run(project, process.execPath, 'dist/apps/ingest/src/main.js')).rejects.toThrow('need --kafka');
  await expect(nest('start', 'query', '--', '--cache-size', 'lots')).rejects.toThrow('--cache-size must be a size');
}, 120_000);

test.each([
  [[], '--heap-growing-percent'],
  [['--default-gc'], undefined],
])('with %j, the flag that is set in V8 is %s', async (args, expected) => {
  const watch = `import v8 from 'node:v8'; import { syncBuiltinESMExports as sync } from 'node:module';
    const set = v8.setFlagsFromString; v8.setFlagsFromString = (flag) => (console.log(flag), set(flag)); sync();`;
  const command = [process.execPath, `--import=data:text/javascript,${encodeURIComponent(watch)}`, PROGRAM];
  const store = tempFolder();
  const first = await startEmbedded({ store });
  await ok(first.post(`${PATH}/rows?create=true`, [{ n: 1.5 }, { n: 2.5 }]));
  await first.stop();
  const server = await startEmbedded({ store, args, command });
  await server.stop();
  const flags = server.child.stdout.match(/^--[a-z-]+/gm);
  expect(flags?.find((flag) => flag.includes('heap')) ?? flags?.[0]).toBe(expected);
});

describeWithServices('on Kafka and S3', () => {
  test('the three entry files make a cluster, and query is not ready until it has warmed up', async () => {
    const { args, env, s3 } = await freshServices();
    const start = (app, port = 0, more = {}) =>
      new Child(process.execPath, [mainOf(app), '--port', port, ...args], { ...env, ...more });
    const [ingest] = await Promise.all([start('ingest'), start('partition-writer')].map(listening));
    await ok(ingest.post(`${PATH}/rows?create=true&wait=true`, [{ n: 1.5 }, { n: 2.5 }]));

    // The warm-up reads a data file, so while that read is held it has not ended.
    const [proxy, port] = [await startS3Proxy(s3), await freePort()];
    let whileWarming;
    proxy.intercept = async (request) => {
      if (request.path.includes('/part-')) whileWarming ??= new Client(`http://127.0.0.1:${port}`).get('/readyz');
      if (request.path.includes('/part-')) await whileWarming;
      return request.pass();
    };
    const query = await listening(start('query', port, { AWS_ENDPOINT_URL_S3: proxy.endpoint }));
    expect(await whileWarming).toMatchObject({ status: 503, text: expect.stringContaining('warming up') });
    await eventually(() => ok(query.get('/readyz')));
    expect(await ok(query.get(`${PATH}/count`))).toMatchObject({ count: 2 });
    proxy.close();
  });
});
