import { readFileSync } from 'node:fs';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { ok, startEmbedded } from '../support/server.js';
import { folderOf, imported, sql } from './support.js';

let server;
beforeAll(async () => (server = await startEmbedded()));

const written = (name) => readFileSync(new URL(`./written/${name}.parquet`, import.meta.url));
const post = (dataset, body, query = {}) =>
  server.post(`/v1/datasets/${dataset}/rows`, body, {
    query: { create: true, ...query },
    headers: { 'content-type': 'application/octet-stream' },
  });
const rowsOf = async (dataset) => (await ok(server.get(`/v1/datasets/${dataset}/rows`))).rows;

describe("Spark's calendars", () => {
  test.each(['legacy-micros', 'legacy-millis-offset', 'legacy-int96-los-angeles', 'legacy-dates-only', 'corrected'])(
    'each date and time of %s is the one that Spark was given',
    async (name) => {
      await ok(server.put(`/v1/datasets/${name}`, { columns: COLUMNS }));
      await ok(post(name, written(name)));
      const rows = await rowsOf(name);
      expect(rows).toHaveLength(11);
      expect(rows).toEqual(
        rows.map(({ text }) => {
          const [day, time] = [text.slice(0, 10), `${text}Z`];
          return { text, day, time, local: time, nested: { n: 1, days: [day, null] } };
        }),
      );
    },
  );
  const COLUMNS = {
    text: 'string',
    day: 'date',
    time: 'timestamp',
    local: 'timestamp',
    nested: 'struct<n: int, days: list<date>>',
  };

  /** The last day of the Julian calendar, 1582-10-04, which is 1582-10-14 in the Gregorian. */
  const lastJulianDay = (properties) =>
    Buffer.from(
      parquetWriteBuffer({
        columnData: [{ name: 'time', data: [new Date('1582-10-14')], type: 'TIMESTAMP' }],
        kvMetadata: Object.entries(properties).map(([key, value]) => ({ key: `org.apache.spark.${key}`, value })),
      }),
    );

  test.each([
    ['spark-2-4', { version: '2.4.8' }, '1582-10-04'],
    ['spark-2-3', { 'sql.parquet.row.metadata': '{}' }, '1582-10-04'],
    ['spark-3-0', { version: '3.0.0' }, '1582-10-14'],
    ['spark-10', { version: '10.0.0' }, '1582-10-14'],
    ['not-spark', {}, '1582-10-14'],
  ])('the footer of %s tells its calendar', async (name, properties, day) => {
    await ok(post(name, lastJulianDay(properties)));
    expect(await rowsOf(name)).toEqual([{ time: `${day}T00:00:00Z` }]);
  });

  test('an old time in a zone that is not known is refused', async () => {
    const answer = await post('mars', lastJulianDay({ version: '4.0.0', legacyDateTime: '', timeZone: 'Mars/Gale' }));
    expect(answer).toMatchObject({ status: 422, text: expect.stringMatching(/legacy calendar.*Mars\/Gale/) });
  });
});

describe("columns that are another program's bookkeeping", () => {
  test('_job and _seq are left out, and the rows get new ones', async () => {
    const folder = folderOf({ 'part-0.parquet': written('from-tidemark') });
    await imported(['again', folder, '--job', 'second', '--url', server.url]);
    const { warnings } = await ok(post('again', written('from-tidemark'), { job: 'third' }));
    expect(warnings).toEqual([expect.stringContaining('"_job"'), expect.stringContaining('"_seq"')]);
    expect(
      await sql(server, 'SELECT _job, sum(id)::int, count(DISTINCT _seq) FROM again GROUP BY 1 ORDER BY 1'),
    ).toEqual([
      ['second', 3, 2],
      ['third', 3, 2],
    ]);
  });

  test("pandas's row numbers are left out, unless the dataset has that column", async () => {
    await ok(server.put('/v1/datasets/ids', { columns: { id: 'long' } }));
    const { warnings } = await ok(post('ids', written('pandas-filtered')));
    expect(warnings).toEqual([expect.stringContaining('__index_level_0__')]);
    expect(await rowsOf('ids')).toEqual([{ id: 1 }, { id: 3 }, { id: 4 }]);

    await ok(post('indexed', written('pandas-filtered')));
    expect((await rowsOf('indexed')).map((row) => row.__index_level_0__)).toEqual([0, 2, 3]);
  });

  test('an index of times is data, and is never dropped', async () => {
    await ok(server.put('/v1/datasets/timed', { columns: { id: 'long', time: 'timestamp' } }));
    expect(await post('timed', written('pandas-times'))).toMatchObject({
      status: 422,
      text: expect.stringMatching(/__index_level_0__.*rename_axis/),
    });
  });
});
