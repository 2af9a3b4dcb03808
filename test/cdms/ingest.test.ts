import { gzipSync } from 'node:zlib';
import Ajv from 'ajv';
import { ok, startEmbedded } from '../support/server.js';
import { describeWithServices } from '../support/services.js';
import { Archive, base64, documentOf, observation, observations, PREFIX, TOKEN } from './archive.js';

const FAILED = 'failed to ingest to parquet';

describeWithServices('CDMS ingest', () => {
  let archive, fitsSchema;
  let files = 0;
  const ingest = async (document, more) => archive.ingest(await archive.put(`${files++}.json`, document), more);

  beforeAll(async () => {
    archive = await Archive.start();
    fitsSchema = new Ajv({ strict: false, validateFormats: false }).compile(await ok(archive.get('cdms_schema')));
  });
  afterAll(() => archive.stop());

  describe('access', () => {
    test.each([undefined, TOKEN, `Bearer ${base64(TOKEN)}`, base64('another'), '!'])(
      '%s is refused before the body is read',
      async (authorization) => {
        const headers = authorization && { authorization };
        const { status, body } = await archive.server.put(`${PREFIX}/ingest_json_s3`, 'not JSON', { headers });
        expect([status, body]).toEqual([403, { message: expect.stringContaining('write token') }]);
      },
    );

    test('a bucket must be listed, and by default none is', async () => {
      const refusal = { status: 403, body: { details: expect.stringContaining('--cdms-buckets') } };
      expect(await archive.ingest(`s3://${archive.bucket}-other/a.json`)).toMatchObject(refusal);
      const s3_url = await archive.put('listed.json', documentOf('listed', [observation()]));
      const server = await startEmbedded({ args: ['--cdms'], env: archive.services.env });
      expect(await server.put(`${PREFIX}/ingest_json_s3`, { s3_url })).toMatchObject(refusal);
      await server.stop();
    });
  });

  describe('the ledger', () => {
    test('reports on the checksum of the bytes as stored, and ingests whatever it is', async () => {
      const put = async (key, checksum) =>
        archive.ingest(await archive.put(key, documentOf('sums', [observation()]), { checksum }));
      const doubted = (cause) => ({ status: 203, body: { message: 'ingested, different sha512', cause } });
      expect(await put('a folder/good +1.JSON.GZ')).toMatchObject({ status: 201, body: { message: 'ingested' } });
      expect(await put('bare.json', (hex) => hex)).toMatchObject({ status: 201 });
      expect(await put('none.json', false)).toMatchObject(doubted('missing S3 sha512'));
      expect(await put('bad.json', () => 'abc bad.json')).toMatchObject(
        doubted(expect.stringMatching(/^mismatched sha512: abc vs \w{128}$/)),
      );
      expect(await archive.total({ project: 'sums' })).toBe(4);
    });

    test('a known URL is a 409 in any spelling, until its job is deleted', async () => {
      const { url, job } = await archive.add('known', observations(2));
      const body = { message: 'unable to ingest file as it is already ingested', job_id: job };
      for (const scheme of ['s3', 's3a', 's3s'])
        expect(await archive.ingest(url.replace('s3', scheme))).toMatchObject({ status: 409, body });
      await ok(
        archive.server.delete(`/v1/datasets/insitu/jobs/${job}`, { headers: { authorization: `Bearer ${TOKEN}` } }),
      );
      expect((await archive.ingest(url)).status).toBe(201);
      expect(await archive.total({ project: 'known' })).toBe(2);
    });

    test('a bad request or a missing object is a 4xx', async () => {
      const url = `s3://${archive.bucket}/absent.json`;
      const invalid = (details) => ({
        status: 400,
        body: { message: 'invalid request body', details: expect.stringContaining(details) },
      });
      expect(await archive.ingest(undefined)).toMatchObject(invalid('s3_url'));
      expect(await archive.ingest('a.json')).toMatchObject(invalid('s3://bucket/'));
      expect(await archive.ingest(url.replace('absent', '../absent'))).toMatchObject(invalid('s3_url'));
      expect(await archive.ingest(url, { sanitize_record: 'no' })).toMatchObject(invalid('sanitize_record'));
      expect(await archive.replace(url)).toMatchObject(invalid('job_id'));
      expect(await archive.ingest(url)).toMatchObject({
        status: 404,
        body: { message: FAILED, details: `${url} does not exist` },
      });
    });

    test('a replace needs the job of its URL, and touches no other rows', async () => {
      const [kept, changed] = [
        await archive.add('kept', observations(3)),
        await archive.add('changed', observations(3)),
      ];
      const stranger = await archive.put('stranger.json', documentOf('changed', [observation()]));
      expect(await archive.replace(stranger, kept.job)).toMatchObject({
        status: 404,
        body: { message: 'unable to replace file as it is new' },
      });
      expect(await archive.replace(changed.url, kept.job)).toMatchObject({
        status: 409,
        body: { job_id: changed.job },
      });

      await archive.put('changed.json', documentOf('changed', [observation(0, { latitude: 91 })]));
      expect((await archive.replace(changed.url, changed.job)).status).toBe(422);
      expect(await archive.total({ project: 'changed' })).toBe(3);

      const before = await archive.total();
      await archive.put('changed.json', documentOf('changed', [observation()]));
      await ok(archive.replace(changed.url, changed.job));
      expect([await archive.total({ project: 'changed' }), await archive.total()]).toEqual([1, before - 2]);
    });

    test('a bad document is refused even when the caller does not wait, and can be sent again', async () => {
      const url = await archive.put('mended.json', documentOf('mended', [observation(0, { depth: null })]));
      expect((await archive.ingest(url, { wait_till_finish: false })).status).toBe(422);
      await archive.put('mended.json', documentOf('mended', [observation()]));
      expect((await archive.ingest(url, { wait_till_finish: false })).status).toBe(202);
    });
  });

  describe('documents', () => {
    const BAD_ROWS = [
      [{ wind_speed: '4.5' }, '.wind_speed: "4.5" is not a number'],
      [{ wind_speed: null }, '.wind_speed: null is not a number'],
      [{ wind_speed: true }, '.wind_speed: true is not a number'],
      [{ wind_speed_quality: 0 }, '.wind_speed_quality: 0 is not one of 1, 2, 3, 4, 9'],
      [{ wind_speed_quality: 1.5 }, '.wind_speed_quality: "1.5"'],
      [{ platform: { code: 30 } }, '.platform.code: 30 is not a string'],
      [{ platform: { code: '29' } }, '.platform.code: "29" is not a NERC L06 code'],
      [{ platform: { id: 'A' } }, '.platform.code: it is required'],
      [{ platform: { code: '30', name: 'A' } }, ': "platform.name" is not a key'],
      [{ platform: '30' }, '.platform: "30" is not an object'],
      [{ device: 'LAB41' }, '.device: "LAB41" is not a NERC L05 code'],
      [{ meta: 7 }, '.meta: 7 is not a string or an object'],
      [{ Wind_Speed: 1 }, ': "Wind_Speed" is not a key'],
      [{ longitude: 181 }, '.longitude: 181 is not from -180 to 180'],
      [{ depth: undefined }, '.depth: it is required'],
      [{ platform: undefined, air_temperature: undefined }, ': it has nothing but its time and place'],
      [{ time: '2017-01-01T00:00:00' }, '.time: "2017-01-01T00:00:00" is not a time with a zone'],
      [{ time: '2017-01-01 00:00:00Z' }, '.time: "2017-01-01 00:00:00Z" is not a time with a zone'],
      [{ time: '2017-02-31T00:00:00Z' }, '.time: "2017-02-31T00:00:00Z"'],
    ];

    test.each(BAD_ROWS)('one row with %j stores nothing', async (change, cause) => {
      const document = documentOf('refused', [observation(), observation(1, change)]);
      const { status, body } = await ingest(document);
      expect([status, body]).toEqual([
        422,
        { message: FAILED, details: expect.stringContaining(`Line 1, observations[1]${cause}`) },
      ]);
      expect(await archive.total({ project: 'refused' })).toBe(0);
      if (!change.time) expect(fitsSchema(JSON.parse(JSON.stringify(document)))).toBe(false);
    });

    const text = JSON.stringify(documentOf('refused', observations(2)));
    test.each([
      ['', 'cut off'],
      [text.slice(0, -1), 'cut off'],
      [text.slice(0, -2), 'cut off'],
      [`${text}{}`, 'expected the end of the document'],
      [`[${text}]`, 'expected an object'],
      [text.replace('27.5', 'NaN'), 'latitude: NaN is not a number'],
      [text.replace('"project"', '"Project"'), 'has no "project"'],
      [text.replace('"NCAR"', '5'), 'provider: 5 is not a string'],
      [text.replace('"project"', '"provider"'), '"provider" appears twice'],
      [text.replace(/\[.*\]/, '[]'), '"observations" is empty'],
      [text.replace(/\[.*\]/, '{}'), 'observations: {} is not an array'],
      [Buffer.from(text.replace('NCAR', 'Météo'), 'latin1'), 'not UTF-8'],
      [gzipSync(text).subarray(0, -6), 'gzip data is damaged'],
    ])('broken document %# is a 4xx', async (document, cause) => {
      const { status, body } = await ingest(document);
      expect(body).toEqual({ message: FAILED, details: expect.stringContaining(cause) });
      expect([400, 422]).toContain(status);
      expect(await archive.total({ project: 'refused' })).toBe(0);
    });

    test('the schema has every code, and accepts what ingest does', async () => {
      const {
        platform,
        observation: { properties },
      } = fitsSchema.schema.definitions;
      expect(
        [Object.keys(properties), platform.properties.code.enum, properties.device.enum].map((list) => list.length),
      ).toEqual([56, 81, 257]);
      const document = documentOf('fits', [
        observation(0, { latitude: 90, longitude: -180, device: 'POS01', rainfall_rate_quality: 9 }),
      ]);
      expect(fitsSchema(document)).toBe(true);
      const spelt = JSON.stringify(document)
        .replace('quality":9', 'quality":9.0')
        .replace('20.5', '20.123456789012345678e0');
      expect((await ingest(`\ufeff${spelt}`)).status).toBe(201);
    });

    test('in a large one, provider and project may come last, and a fault is placed', async () => {
      const rows = observations(60_000, (at) => ({ meta: `"],{${at}` }));
      const late = {
        notes: [{ observations: [1, 2] }, 3],
        observations: rows,
        more: [4, 5],
        project: 'late',
        provider: 'Saildrone',
      };
      await ok(ingest(JSON.stringify(late, null, 1)));
      expect(await archive.statistics({ project: 'late' })).toMatchObject([{ provider: 'Saildrone', total: 60_000 }]);

      rows[59_000].latitude = -90.5;
      const lines = `{"project": "refused", "provider": "A", "observations": [\n${rows.map((row) => JSON.stringify(row)).join(',\n')}]}`;
      expect((await ingest(lines)).body.details).toBe(
        'Line 59002, observations[59000].latitude: -90.5 is not from -90 to 90',
      );
      expect(await archive.total({ project: 'refused' })).toBe(0);
    });

    test('the two wind directions are kept apart', async () => {
      const rows = [
        observation(0, { wind_from_direction: 10, wind_to_direction: 190 }),
        observation(1, { wind_to_direction: 45 }),
      ];
      await archive.add('wind', rows);
      expect(await archive.rows({ project: 'wind' })).toMatchObject([
        rows[0],
        { ...rows[1], wind_from_direction: null },
      ]);
    });

    test('unsanitised files, integers and an object as meta leave every column its type', async () => {
      const loose = observation(0, {
        depth: '2.5',
        air_temperature: 20,
        wind_speed: 'NOT A NUMBER',
        device: null,
        platform: { code: 29 },
        meta: { cruise: 7 },
      });
      const document = JSON.stringify(documentOf('loose', [loose])).replace('"NOT A NUMBER"', 'NaN');
      await ok(ingest(document, { sanitize_record: false }));
      await ok(ingest(documentOf('loose', [observation(1, { meta: 'text' })])));
      expect(await archive.rows({ project: 'loose' })).toMatchObject([
        { depth: 2.5, air_temperature: 20, wind_speed: null, platform_code: '29', meta: '{"cruise":7}' },
        { air_temperature: 20.5, meta: 'text' },
      ]);
      expect(
        (await ingest(documentOf('loose', [observation(0, { depth: 'deep' })]), { sanitize_record: false })).status,
      ).toBe(422);
    });

    test('a row with no platform gets the code for an unknown one', async () => {
      await archive.add('nameless', [observation(0, { platform: undefined })]);
      await archive.add('half', [observation(0, { platform: undefined }), observation(1)]);
      const platforms = async (project) =>
        (await archive.rows({ project })).map((row) => [row.platform, row.platform_code]);
      expect(await platforms('nameless')).toEqual([[{ code: '0' }, '0']]);
      expect(await platforms('half')).toEqual([
        [{ code: '0' }, '0'],
        [{ code: '30' }, '30'],
      ]);
    });
  });
});
