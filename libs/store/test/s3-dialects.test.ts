import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkCreateOnly, openStore } from '#store';
import { tempFolder } from '../../../test/support/processes.js';
import { demandingMd5, directoryBucket } from '../../../test/support/s3-dialects.js';
import { startS3Proxy } from '../../../test/support/s3-proxy.js';
import { describeWithServices, freshServices } from '../../../test/support/services.js';

const ONE = Uint8Array.of(1);
const LARGE = randomBytes(17 << 20);
const HOUR = 3_600_000;

describeWithServices('S3, as other stores speak it', () => {
  let services, proxy, store;
  const original = { ...process.env };
  beforeAll(async () => {
    services = await freshServices();
    await (await openStore(services.store)).put('object', ONE);
  });
  beforeEach(async () => {
    proxy = await startS3Proxy(services.s3);
    process.env = { ...original, ...services.env, AWS_ENDPOINT_URL_S3: proxy.endpoint };
    store = await openStore(services.store);
  });
  afterEach(() => proxy.close());

  test('each put, part and delete has its MD5, and no newer checksum', async () => {
    proxy.intercept = demandingMd5;
    await checkCreateOnly(store);
    await Promise.all([store.put('small', ONE), store.put('large', LARGE), store.upload('empty').finish()]);
    expect(LARGE.equals(await store.get('large'))).toBe(true);
    await store.delete(['small', 'large', 'empty', 'é&<']);
    expect(await store.stat('large')).toBeUndefined();
  });

  test('a directory bucket gets CRC-32 instead', async () => {
    const methods = [];
    proxy.intercept = (request) => (methods.push(request.method), directoryBucket(request));
    const express = await openStore('s3://lake--use1-az4--x-s3');
    expect(await express.create('small', ONE)).toBe(true);
    await express.put('large', LARGE);
    await express.delete(['small', 'large']);
    expect(methods.join(' ')).toBe('GET PUT POST PUT PUT POST POST');
  });

  test('a write outlasts four seconds of SlowDown, and backs off meanwhile', async () => {
    const until = Date.now() + 4000;
    let refused = 0;
    proxy.intercept = ({ pass, fail }) => (Date.now() < until ? (refused++, fail(503, 'SlowDown')) : pass());
    expect(await store.create('throttled', ONE)).toBe(true);
    expect(refused).toBeLessThan(20);
  });

  test.each(['RequestTimeout', 'BadDigest'])('a passing 400, %s, is retried', async (code) => {
    proxy.intercept = ({ fail }) => ((proxy.intercept = undefined), fail(400, code));
    await store.put('retried', ONE);
    expect(await store.get('retried')).toEqual(ONE);
  });

  test.each([
    [400, 'InvalidRequest', /HTTP 400, InvalidRequest: Staged/],
    [400, 'ExpiredToken', /credentials have expired/],
    [403, 'RequestTimeTooSkewed', /clock/],
  ])('a lasting %d, %s, is named, also where a HEAD has no body to name it', async (status, code, cause) => {
    proxy.intercept = ({ fail }) => fail(status, code);
    const refusal = { code: 'store-refused', message: expect.stringMatching(cause) };
    await Promise.all(
      [store.put('a', ONE), store.stat('a')].map((call) => expect(call).rejects.toMatchObject(refusal)),
    );
  });

  test('a key that may not be deleted is named', async () => {
    const body = '<DeleteResult><Error><Key>lake/a</Key><Code>AccessDenied</Code></Error></DeleteResult>';
    proxy.intercept = ({ reply }) => reply({ status: 200, body });
    await expect(store.delete(['a'])).rejects.toMatchObject({
      code: 'store-refused',
      message: expect.stringMatching(/AccessDenied: lake\/a was not deleted/),
    });
  });

  test.each(['get', 'stat'])("%s signs with the store's time, where the clocks differ", async (call) => {
    proxy.intercept = ({ headers, reply }) => {
      const now = Date.now() + HOUR;
      const signedAt = Date.parse(headers['x-amz-date'].replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'));
      const refusal = { status: 403, body: '<Error><Code>RequestTimeTooSkewed</Code></Error>' };
      const answer = Math.abs(now - signedAt) > HOUR / 4 ? refusal : { status: 200, body: ONE };
      reply({ ...answer, headers: { date: new Date(now).toUTCString(), 'content-length': answer.body.length } });
    };
    expect(await store[call]('object')).toMatchObject(call === 'get' ? ONE : { size: 1 });
  });

  const SOURCES = {
    'a credentials file': (file, token) =>
      writeFileSync(file, `[default]\naws_access_key_id=${token}\naws_secret_access_key=s\naws_session_token=${token}`),
    'a credential process': (file, token) => {
      const given = { Version: 1, AccessKeyId: token, SecretAccessKey: 's', SessionToken: token };
      writeFileSync(`${file}.json`, JSON.stringify({ ...given, Expiration: new Date(Date.now() + HOUR) }));
      writeFileSync(file, `[default]\ncredential_process=cat ${file}.json`);
    },
  };

  test.each(Object.keys(SOURCES))('an expired token is fetched again from %s', async (source) => {
    const file = join(tempFolder(), 'credentials');
    delete process.env.AWS_ACCESS_KEY_ID;
    Object.assign(process.env, { AWS_SHARED_CREDENTIALS_FILE: file, AWS_CONFIG_FILE: `${file}.none` });
    const store = await openStore(services.store);
    for (const token of ['first', 'second']) {
      SOURCES[source](file, token);
      proxy.intercept = ({ headers, reply, fail }) =>
        headers['x-amz-security-token'] === token ? reply({ status: 200, body: token }) : fail(400, 'ExpiredToken');
      expect(Buffer.from(await store.get('object')).toString()).toBe(token);
    }
  });
});
