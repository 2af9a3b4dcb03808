import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { dataFile, describeWithData } from '../support/data.js';
import { Child } from '../support/processes.js';
import { eventually, ok, PROGRAM, startEmbedded, tempFolder } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';

const BUOYS = {
  columns: { time: 'timestamp', station: 'string', wtmp: 'double' },
  partitionBy: ['station', 'month(time)'],
};
const READINGS = [
  { time: '2022-06-30T23:00:00Z', station: 'a', wtmp: 11.5 },
  { time: '2022-07-01T02:00:00Z', station: 'a', wtmp: 12.5 },
  { time: '2022-07-15T00:00:00Z', station: 'b/=1', wtmp: 'NaN' },
  { time: '2022-08-01T00:00:00Z', station: null, wtmp: null },
];
const ENDLESS = 'SELECT sum(hash(range)) FROM range(1000000000000)';

async function fill(server, name, definition, rows, job) {
  await ok(server.put(`/v1/datasets/${name}`, definition));
  await ok(server.post(`/v1/datasets/${name}/rows`, rows, { query: { wait: true, job } }));
}

const dataFiles = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /part-.*\.parquet$/.test(name))
    .map((name) => join(folder, name));

describe('SQL on a folder', () => {
  let server;
  const ask = (sql, more) => server.post('/v1/sql', { sql, ...more });
  const rowsOf = async (sql, more) => (await ok(ask(sql, more))).rows;

  beforeAll(async () => {
    server = await startEmbedded({ args: ['--sql-memory', '128MB'] });
    await fill(server, 'buoys', BUOYS, READINGS, 'first');
  });

  test('answers with columns and rows', async () => {
    const sql = 'SELECT station, count(*) AS n, max(time) AS last FROM Buoys WHERE wtmp > 12 GROUP BY ALL ORDER BY 1';
    expect(await ok(ask(sql))).toEqual({
      columns: [
        { name: 'station', type: 'string' },
        { name: 'n', type: 'long' },
        { name: 'last', type: 'timestamp' },
      ],
      rows: [
        { station: 'a', n: 1, last: '2022-07-01T02:00:00Z' },
        { station: 'b/=1', n: 1, last: '2022-07-15T00:00:00Z' },
      ],
    });
  });

  test.each([
    ['TINYINT', [-128, 0, 127]],
    ['UTINYINT', [0, 7, 255]],
    ['SMALLINT', [-32768, 7, 32767]],
    ['USMALLINT', [0, 7, 65535]],
    ['UINTEGER', [0, 7, 2 ** 32 - 1]],
  ])('widens a %s, alone and in a list', async (type, values) => {
    const rows = await rowsOf(`SELECT unnest(list) AS n, list FROM (SELECT [${values}]::${type}[] AS list)`);
    expect(rows).toEqual(values.map((n) => ({ n, list: values })));
  });

  test("spells the types that only SQL has, and keeps a number's digits", async () => {
    const { text } = await ask(
      `SELECT 9007199254740993 a, sum(-5) b, 4000000000::UINTEGER c, 18446744073709551615::UBIGINT d, -1.5 e,
        -12345.678 f, INTERVAL 3 DAY g, [1, NULL]::INT[2] h, row(1, 'longer than twelve bytes') i, NULL j, 2::TINYINT a`,
      { format: 'ndjson' },
    );
    expect(text).toBe(
      '{"a":9007199254740993,"b":-5,"c":4000000000,"d":18446744073709551615,"e":-1.5,"f":-12345.678,"g":"3 days",' +
        '"h":[1,null],"i":{"v1":1,"v2":"longer than twelve bytes"},"j":null,"a:1":2}\n',
    );
  });

  test('a time zone holds for its own request alone', async () => {
    const sql = "SELECT count(*) AS n, min(time)::TIMESTAMP AS local FROM buoys WHERE time < '2022-07-01'";
    expect(await rowsOf(sql, { timeZone: 'America/Chicago' })).toEqual([{ n: 2, local: '2022-06-30 18:00:00' }]);
    expect(await rowsOf(sql)).toEqual([{ n: 1, local: '2022-06-30T23:00:00Z' }]);
    expect((await ask(sql, { timeZone: 'Mars/Olympus' })).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining('Mars/Olympus'),
    });
  });

  test('_job and _seq come only when they are selected', async () => {
    const names = async (sql) => (await ok(ask(sql))).columns.map(({ name }) => name).join();
    expect(await names('SELECT * FROM buoys')).toBe('time,station,wtmp');
    expect(await names("SELECT b.* FROM buoys b WHERE _job = 'first' ORDER BY _seq")).toBe('time,station,wtmp');
    expect(await names("FROM buoys WHERE _job = 'first'")).toBe('time,station,wtmp');
    expect(await names('WITH c AS (FROM buoys WHERE _seq >= 0) SELECT * FROM c')).toBe('time,station,wtmp');
    expect(await names('SELECT * FROM (SELECT *, _seq FROM buoys)')).toBe('time,station,wtmp,_seq');
    expect(await rowsOf('SELECT _job, count(DISTINCT _seq) AS n FROM buoys GROUP BY 1')).toEqual([
      { _job: 'first', n: 4 },
    ]);
  });

  test('an empty dataset has its columns, and an added column is null in older rows', async () => {
    await ok(server.put('/v1/datasets/log-2', { columns: { id: 'int' } }));
    expect(await ok(ask('FROM "log-2"'))).toEqual({ columns: [{ name: 'id', type: 'int' }], rows: [] });
    await fill(server, 'log-2', {}, [{ id: 1 }]);
    await fill(server, 'log-2', { columns: { 'it\'s "new"': 'struct<x:int>' } }, [{ id: 2, 'it\'s "new"': { x: 5 } }]);
    expect(await rowsOf('FROM "log-2" ORDER BY id')).toEqual([
      { id: 1, 'it\'s "new"': null },
      { id: 2, 'it\'s "new"': { x: 5 } },
    ]);
    expect(await rowsOf(`SELECT id FROM "log-2" WHERE "it's ""new""".x IS NULL`)).toEqual([{ id: 1 }]);
    expect(await rowsOf('SHOW TABLES')).toEqual([{ name: 'buoys' }, { name: 'log-2' }]);
  });

  test.each([
    ["FROM buoys WHERE station = 'a' AND time >= '2022-07-01'", '1 of 4 files read, 3 skipped'],
    ["WITH july AS (FROM buoys WHERE date_trunc('month', time) = '2022-07-01') FROM july", '2 of 4 files read'],
    ["FROM buoys x JOIN buoys y USING (station) WHERE station = 'a'", '2 of 4 files read'],
    ['FROM buoys WHERE time > now() - INTERVAL 1 DAY', '0 of 4 files read'],
  ])('EXPLAIN shows the files skipped, and the plan: %s', async (sql, pruning) => {
    const [first, ...plan] = await rowsOf(`explain ${sql}`);
    expect(first.plan).toContain(pruning);
    expect(plan.map((line) => line.plan).join()).toMatch(/READ_PARQUET|EMPTY_RESULT/);
  });

  test.each([
    ["SELECT 'é'\n  FROM buoys WHERE ORDER", 400, 'bad-sql', 2, 20],
    ["EXPLAIN SELECT 'é', *, depth FROM buoys ORDER BY _seq", 400, 'bad-sql', 1, 24],
    ['SELECT station::INT FROM buoys', 422, 'sql-failed', 1, 15],
    ['SELECT * FROM ships', 404, 'unknown-dataset', 1, 15],
  ])('a fault is named with its place: %s', async (sql, status, code, line, column) => {
    expect((await ask(sql)).body).toMatchObject({ status, code, line, column });
  });

  test('a failure late in the result is an error, never a short answer', async () => {
    const sql = "SELECT if(range = 900000, error('late'), 1) FROM range(1000000)";
    expect((await ask(sql, { format: 'csv' })).body).toMatchObject({
      status: 422,
      detail: expect.stringContaining('late'),
    });
  });

  test('it reads nothing but datasets, and changes nothing', async () => {
    const folder = tempFolder();
    const [secret, target] = [join(folder, 'secret.csv'), join(folder, 'out.csv')];
    writeFileSync(secret, 'word\nswordfish\n');
    const [own] = dataFiles(server.store).map((path) => path.slice(server.store.length + 1));
    const attempts = [
      `FROM read_csv('${secret}')`,
      `FROM '${secret}'`,
      `DESCRIBE '${own}'`,
      `WITH "${own}" AS (FROM '${own}') FROM "${own}"`,
      `WITH RECURSIVE "${own}" AS (FROM '${own}' UNION ALL FROM '${own}') FROM "${own}"`,
      `SELECT (SELECT count(*) FROM glob('*'))`,
      `FROM query('FROM duckdb_settings()')`,
      `FROM read_json('${server.url}/v1/datasets')`,
      `SELECT json_serialize_plan('FROM ''${own}''')`,
      `SELECT 'allowed_directories'.current_setting()`,
      `SELECT list_aggregate(['allowed_directories'], 'current_setting')`,
      'FROM pg_settings',
      'FROM information_schema.views',
      `COPY buoys TO '${target}'`,
      `EXPLAIN ANALYZE COPY buoys TO '${target}'`,
      `SELECT 1; COPY buoys TO '${target}'`,
      `ATTACH '${target}'`,
      'CREATE TABLE kept AS SELECT 1',
      'DELETE FROM buoys',
      'LOAD json',
      "SET TimeZone = 'Asia/Tokyo'",
      'PRAGMA enable_profiling',
      'CALL enable_logging()',
      '',
    ];
    for (const sql of attempts) {
      const { status, text } = await ask(sql);
      expect([sql, status === 400 || status === 404]).toEqual([sql, true]);
      expect(text).not.toMatch(new RegExp(`swordfish|${server.store}`));
    }
    expect(existsSync(target)).toBe(false);
    expect((await ask('EXPLAIN ANALYZE FROM buoys')).text).not.toContain(server.store.slice(0, 10));
  });

  test.each(["SELECT length(repeat('x', 2000000000))", 'SELECT range FROM range(1000000000) ORDER BY hash(range)'])(
    'a query that needs too much memory is stopped: %s',
    async (sql) => {
      expect((await ask(sql)).body).toMatchObject({ status: 422, code: 'sql-out-of-memory' });
      expect(await rowsOf('SELECT count(*) AS n FROM buoys')).toEqual([{ n: 4 }]);
    },
  );

  test('a result too large for one document is refused, and can be streamed', async () => {
    const sql = 'FROM range(1000001)';
    expect((await ask(sql)).body).toMatchObject({ status: 422, code: 'sql-result-too-large' });
    const lines = (await ask(sql, { format: 'csv' })).text.split('\n');
    expect([lines.length, lines.every((line, at) => at === 0 || line === '' || Number(line) === at - 1)]).toEqual([
      1_000_003,
      true,
    ]);
  });

  test('a missing or damaged file is named, and is not blamed on the query', async () => {
    await fill(server, 'frail', { columns: { id: 'int' } }, [{ id: 1 }]);
    const [path] = dataFiles(join(server.store, 'frail'));
    const file = path.slice(server.store.length + 1);
    writeFileSync(path, readFileSync(path).subarray(0, 100));
    const damaged = await ask('FROM frail');
    expect(damaged.body).toMatchObject({ status: 500, code: 'damaged-file', file });
    expect(damaged.text).not.toContain(server.store);
    rmSync(path);
    expect((await ask('FROM frail')).body).toMatchObject({ status: 500, code: 'missing-file', file });
  });
});

test('a query stops at the time limit, and when its client leaves', async () => {
  const [hasty, single] = await Promise.all([
    startEmbedded({ args: ['--sql-timeout', '2s'] }),
    startEmbedded({ args: ['--max-sql-queries', '1'] }),
  ]);
  expect((await hasty.post('/v1/sql', { sql: ENDLESS })).body).toMatchObject({ status: 422, code: 'sql-timeout' });

  const leaving = new AbortController();
  const running = single.post('/v1/sql', { sql: ENDLESS }, { signal: leaving.signal }).catch(() => 'left');
  await sleep(500);
  expect((await single.post('/v1/sql', { sql: 'SELECT 1' })).status).toBe(429);
  leaving.abort();
  expect(await running).toBe('left');
  await eventually(() => ok(single.post('/v1/sql', { sql: 'SELECT 1' })));
});

describeWithServices('SQL on S3', () => {
  test('files come through a cache that keeps to its size, and is removed at the end', async () => {
    const { store, env } = await freshServices();
    const temporary = tempFolder();
    const server = await startEmbedded({
      store,
      env: { ...env, TMPDIR: temporary },
      args: ['--sql-cache-size', '3KB'],
    });
    await fill(server, 'buoys', BUOYS, READINGS);
    const count = (where) => server.post('/v1/sql', { sql: `SELECT count(*) AS n FROM buoys WHERE ${where}` });
    const cached = () => dataFiles(temporary).reduce((sum, path) => sum + statSync(path).size, 0);

    const conditions = ["station = 'a'", "time > '2022-07-10'", 'station IS NULL', "station = 'a'", 'wtmp < 12'];
    const answers = await Promise.all(conditions.map((where) => ok(count(where))));
    expect(answers.map(({ rows }) => rows[0].n)).toEqual([2, 2, 1, 2, 1]);
    expect(cached()).toBeGreaterThan(0);
    expect(cached()).toBeLessThanOrEqual(3072);
    expect((await count('true')).body).toMatchObject({ status: 422, code: 'sql-too-much-data' });
    await ok(server.post('/v1/sql', { sql: 'EXPLAIN FROM buoys' }));

    await server.stop();
    expect(dataFiles(temporary)).toEqual([]);
  });
});

describeWithData('the Stack Exchange answers', () => {
  test('are counted by question and month, in UTC and in Chicago', async () => {
    const server = await startEmbedded();
    for (const name of ['questions', 'answers']) {
      const child = new Child(process.execPath, [
        PROGRAM,
        'import',
        name,
        dataFile(`stackexchange/${name}`),
        '--url',
        server.url,
      ]);
      expect(await child.exited).toBe(0);
    }
    const sql = `SELECT question_id, month, title, n
      FROM (SELECT question_id, month(creation_date) AS month, count(*) AS n FROM answers GROUP BY ALL)
      JOIN questions USING (question_id)`;
    const [utc, chicago] = await Promise.all(
      [undefined, 'America/Chicago'].map(
        async (timeZone) => (await ok(server.post('/v1/sql', { sql, timeZone }))).rows,
      ),
    );
    expect([utc.length, chicago.length]).toEqual([73_035, 73_020]);
    const count = (id, month) => chicago.find((row) => row.question_id === id && row.month === month).n;
    expect([count(358894, 9), count(199602, 8), count(155989, 12)]).toEqual([5, 6, 1]);
  });
});
