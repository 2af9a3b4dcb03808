import { readFileSync } from 'node:fs';
import { dataFile, describeWithData } from '../support/data.js';
import { startS3Proxy } from '../support/s3-proxy.js';
import { eventually, ok, startEmbedded } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';

const RUSSIA = "bornCountry = 'Russia'";
const SUBSETS = {
  cities: { where: "diedCountryCode = 'GB'", keep: ['diedCity'] },
  ungendered: { where: RUSSIA, drop: ['gender'] },
  categories: { where: RUSSIA, keep: ['prizes.category'] },
};

describeWithData('subsets of the Nobel data', () =>
  describeWithServices('on S3', () => {
    let proxy;
    let server;
    afterAll(() => Promise.all([server?.kill(), proxy?.close()]));

    test('three subsets are filled, and then fed, by one read of the source', async () => {
      const { s3, store, env } = await freshServices();
      proxy = await startS3Proxy(s3);
      let reads = [];
      proxy.intercept = ({ method, path, headers, pass }) => {
        const file = /\/nobel\/.*(part-.*\.parquet)/.exec(path)?.[1];
        if (method === 'GET' && file) reads.push(`${file} ${headers.range}`);
        return pass();
      };
      server = await startEmbedded({ store, env: { ...env, AWS_ENDPOINT_URL_S3: proxy.endpoint } });
      const json = readFileSync(dataFile('nobel/nobel_prize.json'));
      const load = () => ok(server.post('/v1/datasets/nobel/rows?create=true', json, { type: 'application/json' }));
      const rowsOf = async (name) => (await ok(server.get(`/v1/datasets/${name}/rows`))).rows;
      const counts = () => Promise.all(Object.keys(SUBSETS).map(async (name) => (await rowsOf(name)).length));

      await load();
      for (const [name, subset] of Object.entries(SUBSETS)) {
        await ok(server.put(`/v1/datasets/${name}`, { source: 'nobel', ...subset }));
      }
      await eventually(async () => expect(await counts()).toEqual([83, 17, 17]));
      // The file's footer, and its columns.
      expect([reads.length, new Set(reads).size]).toEqual([2, 2]);

      const laureates = JSON.parse(json);
      const russians = laureates.filter(({ bornCountry }) => bornCountry === 'Russia');
      const [cities, ungendered, categories] = await Promise.all(Object.keys(SUBSETS).map(rowsOf));
      expect(cities).toEqual(
        laureates.filter((each) => each.diedCountryCode === 'GB').map(({ diedCity = null }) => ({ diedCity })),
      );
      expect(categories).toEqual(
        russians.map(({ prizes }) => ({ prizes: prizes.map(({ category }) => ({ category })) })),
      );
      const inSource = (await ok(server.get('/v1/datasets/nobel/rows', { where: RUSSIA }))).rows;
      expect(ungendered).toEqual(inSource.map((row) => ({ ...row, gender: undefined })));

      reads = [];
      await load();
      await eventually(async () => expect(await counts()).toEqual([166, 34, 34]));
      expect([reads.length, new Set(reads).size]).toEqual([2, 2]);
    });
  }),
);
