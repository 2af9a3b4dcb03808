import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { dataFile, describeWithData } from '../support/data.js';
import { ok, startEmbedded } from '../support/server.js';
import { countOf, imported, runImport, sql } from './support.js';

const FILES = {
  ndbc: ['ocean/ndbc-44034.csv', 9369],
  saildrone: ['ocean/saildrone-1045.csv', 25_986],
  antarctic: ['ocean/saildrone-1020-antarctic.csv', 4827],
  argo: ['ocean/argo-9094.txt', 10_566, { onError: 'skip' }],
  icoads: ['ocean/icoads-guam-2017-07-10.parquet', 683],
  questions: ['stackexchange/questions', 86_936],
  answers: ['stackexchange/answers', 110_714],
  nobel_json: ['nobel/nobel_prize.json', 955],
  nobel_parquet: ['nobel/nobel_prize.snappy.parquet', 955],
  trips: ['trips/fhvhv-2021-01-head.csv', 1000],
  clicks: ['clickstream/clickstream.tsv', 1039, { columnNames: 'prev,curr,type,n' }],
  alltypes: ['parquet-testing/alltypes_plain.parquet', 8],
  split: ['parquet-testing/byte_stream_split.zstd.parquet', 300],
  pages_v2: ['parquet-testing/datapage_v2.snappy.parquet', 5],
  decimals: ['parquet-testing/int32_decimal.parquet', 24],
  lz4: ['parquet-testing/lz4_raw_compressed.parquet', 4],
  nan: ['parquet-testing/nan_in_stats.parquet', 2],
  lists: ['parquet-testing/nested_lists.snappy.parquet', 3],
  impala: ['parquet-testing/nullable.impala.parquet', 7],
};

const WAYS = {
  'tidemark import': {
    load(server, name, path, options) {
      const flags = Object.entries(options).flatMap(([name, value]) => [
        `--${name.replace(/[A-Z]/, '-$&').toLowerCase()}`,
        value,
      ]);
      return imported([name, path, ...flags, '--url', server.url]);
    },
    refusal: async (server, path) => (await runImport(['refused', path, '--url', server.url])).stderr,
  },
  'create=true': {
    async load(server, name, path, options) {
      const parts = statSync(path).isFile() ? [''] : readdirSync(path).filter((part) => part !== '_SUCCESS');
      const query = { create: true, wait: true, ...options };
      await Promise.all(
        parts.map((part) => ok(server.post(`/v1/datasets/${name}/rows`, readFileSync(join(path, part)), { query }))),
      );
    },
    refusal: async (server, path) => (await server.post('/v1/datasets/refused/rows?create', readFileSync(path))).text,
  },
};

for (const [way, { load, refusal }] of Object.entries(WAYS)) {
  describeWithData(`the public files through ${way}`, () => {
    let server;
    beforeAll(async () => (server = await startEmbedded()));
    afterAll(() => server.kill());

    test.each(Object.keys(FILES))('%s has all its rows', async (name) => {
      const [path, rows, options = {}] = FILES[name];
      await load(server, name, dataFile(path), options);
      expect(await countOf(server, name)).toBe(rows);
    });

    test("argo's cut-off last line is named, and is a reject when skipped", async () => {
      expect(await refusal(server, dataFile(FILES.argo[0]))).toMatch(/Line 10568.*cut off/);
      expect((await server.get('/v1/datasets/refused')).status).toBe(404);
      expect((await ok(server.get('/v1/datasets/argo/rejects'))).rows).toMatchObject([{ line: 10_568 }]);
    });

    test('bbox finds a track across the antimeridian, and longitudes from 0 to 360', async () => {
      expect(await countOf(server, 'antarctic', { bbox: '170,-90,-170,90' })).toBe(245);
      expect(await countOf(server, 'argo', { where: 'Lon > 350' })).toBe(68);
      expect(await countOf(server, 'argo', { bbox: '-10,-90,-0.001,90' })).toBe(68);
    });

    test.each([
      ['nobel_json', "bornCountry = 'Russia'", 17],
      ['nobel_json', "diedCountryCode = 'GB'", 83],
      ['nobel_parquet', "bornCountry = 'Russia'", 17],
      ['nobel_parquet', "diedCountryCode = 'GB'", 83],
      ['clicks', "type = 'link'", 553],
      ['clicks', "type = 'external'", 462],
      ['clicks', "type = 'other'", 24],
      ['trips', "hvfhs_license_num = 'HV0003'", 693],
      ['trips', "hvfhs_license_num = 'HV0005'", 298],
      ['trips', "hvfhs_license_num = 'HV0004'", 9],
      ['icoads', 'depth = -99999', 381],
    ])('%s where %s', async (name, where, count) => {
      expect(await countOf(server, name, { where })).toBe(count);
    });

    test('INT96 times give the known groups', async () => {
      const groups = 'SELECT count(*) FROM (SELECT DISTINCT question_id, month(creation_date) FROM answers)';
      expect(await sql(server, groups, 'UTC')).toEqual([[73_035]]);
      expect(await sql(server, groups, 'America/Chicago')).toEqual([[73_020]]);
      expect(await sql(server, 'SELECT count(DISTINCT time_obj) FROM icoads')).toEqual([[210]]);
    });
  });
}
