// Parquet files that leave Tidemark, and files with no rows.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CODECS } from '#dataset';
import { describeWithDeltalake } from '../support/deltalake.js';
import { emptyFilesOfEveryWriter, readWithEveryReader } from '../support/readers.js';
import { ok, PROGRAM, startEmbedded, tempFolder } from '../support/server.js';
import { unpackFormat1 } from './format-1.js';

const COLUMNS = {
  time: 'timestamp',
  hour: 'timestamp',
  counter: 'long',
  flag: 'boolean',
  count: 'int',
  single: 'float',
  level: 'double',
  name: 'string',
  note: 'string',
  raw: 'binary',
  tags: 'list<string>',
};

/** Times and counters rise by uneven steps of more than 32 bits, as they do where observations are hours apart. */
const ROWS = Array.from({ length: 300 }, (_, n) => ({
  time: new Date(Date.UTC(2020, 0, 1, n * n, n)).toISOString().replace('.000', ''),
  hour: n % 7 === 0 ? null : `2020-01-01T0${n % 3}:00:00Z`,
  counter: n * n * 10_000_000_019,
  flag: n % 5 === 0 ? null : n % 3 === 0,
  count: n % 11 === 0 ? null : (n % 40) - 20,
  single: n / 4,
  level: n % 13 === 0 ? null : (n % 10) / 10,
  name: n % 17 === 0 ? null : `é${n % 30}`,
  note: `note ${n}`,
  raw: Buffer.of(n % 4, 255).toString('base64'),
  tags: n % 4 === 0 ? null : ['a', 'b'].slice(n % 3),
}));

const READERS = ['pyarrow', 'Polars', 'DuckDB', 'fastparquet'];

const asEveryReaderShouldSee = (rows) => {
  const columns = Object.fromEntries(Object.keys(COLUMNS).map((name) => [name, rows.map((row) => row[name])]));
  return Object.fromEntries(READERS.map((reader) => [reader, columns]));
};

describeWithDeltalake('Parquet files', () => {
  let server;

  beforeAll(async () => {
    server = await startEmbedded();
    for (const name of ['full', 'copy']) await ok(server.put(`/v1/datasets/${name}`, { columns: COLUMNS }));
    await ok(server.post('/v1/datasets/full/rows?wait=true', ROWS));
  });

  async function saved(answering) {
    const { status, bytes } = await answering;
    expect(status).toBe(200);
    const path = join(tempFolder(), 'saved.parquet');
    writeFileSync(path, bytes);
    return path;
  }

  /** The rows that pass a filter: as a download, as the result of SQL, and as an export with each codec. */
  async function filesOf(where, codecs) {
    const folder = tempFolder();
    const outputs = codecs.map((codec) => ({ dir: join(folder, codec), codec }));
    writeFileSync(join(folder, 'outputs.json'), JSON.stringify(outputs));
    const args = ['export', 'full', '--where', where, '--outputs', join(folder, 'outputs.json'), '--url', server.url];
    await promisify(execFile)(process.execPath, [PROGRAM, ...args], { env: process.env });
    const sql = `select ${Object.keys(COLUMNS)} from "full" where ${where} order by time`;
    return [
      await saved(server.get('/v1/datasets/full/rows', { where, format: 'parquet' })),
      await saved(server.post('/v1/sql', { sql, format: 'parquet' })),
      ...outputs.map(({ dir }) =>
        join(
          dir,
          readdirSync(dir).find((name) => name.endsWith('.parquet')),
        ),
      ),
    ];
  }

  const upload = (dataset, path) =>
    ok(server.post(`/v1/datasets/${dataset}/rows`, readFileSync(path), { type: 'application/vnd.apache.parquet' }));

  test('that are downloaded or exported are read rightly by every reader', async () => {
    const files = await filesOf('counter >= 0', CODECS);
    expect(await readWithEveryReader(files)).toEqual(files.map(() => asEveryReaderShouldSee(ROWS)));
  });

  test('with no rows are accepted by every reader, and by Tidemark', async () => {
    const files = await filesOf('counter < 0', ['zstd']);
    for (const file of files) expect(await upload('copy', file)).toMatchObject({ accepted: 0 });
    expect(await readWithEveryReader(files)).toEqual(files.map(() => asEveryReaderShouldSee([])));
  });

  test('with no rows are accepted from every writer, and from the release that wrote them wrongly', async () => {
    await ok(server.put('/v1/datasets/empty', { columns: { n: 'long', name: 'string' } }));
    const files = {
      ...(await emptyFilesOfEveryWriter(tempFolder())),
      released: join(unpackFormat1(), 'empty.parquet'),
    };
    for (const [writer, file] of Object.entries(files))
      expect([writer, await upload('empty', file).catch(String)]).toMatchObject([writer, { accepted: 0 }]);
  });
});
