import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkCreateOnly, openStore } from '#store';
import { tempFolder } from '../../../test/support/processes.js';
import { ignoringIfNoneMatch, startS3Proxy } from '../../../test/support/s3-proxy.js';
import { describeWithServices, freshServices } from '../../../test/support/services.js';

const MB = 1 << 20;
const bytes = (text) => Buffer.from(text);
const text = async (reading) => Buffer.from(await reading).toString();

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

const keysIn = async (store, folder) => (await all(store.list(folder))).map(({ key }) => key);

function contract(location) {
  let store;
  beforeAll(async () => (store = await openStore(await location())));
  afterAll(() => store.close());

  test('leaves nothing behind after the create-only check', async () => {
    await checkCreateOnly(store);
    expect(await keysIn(store, '')).toEqual([]);
  });

  test('reads an object whole or by range, into memory of its own', async () => {
    await store.put('read/a', bytes('old'));
    await store.put('read/a', bytes('0123456789'));
    const ranges = [undefined, [2, 3], [8, 5], [8, 9 * MB], [10, 1], [99, 1], [3, 0]];
    const reads = await Promise.all(ranges.map((at) => store.get('read/a', at && { offset: at[0], length: at[1] })));
    expect(await Promise.all(reads.map(text))).toEqual(['0123456789', '234', '89', '89', '', '', '']);
    for (const read of reads) expect(read.buffer.byteLength).toBe(read.length);
    const { size, modifiedAt } = await store.stat('read/a');
    expect(size).toBe(10);
    expect(Math.abs(modifiedAt - Date.now())).toBeLessThan(60_000);
  });

  test('keeps an empty object', async () => {
    await store.upload('empty').finish();
    expect(await store.get('empty')).toHaveLength(0);
    expect(await all(store.stream('empty'))).toEqual([]);
  });

  test('names a missing object', async () => {
    const missing = { status: 500, code: 'object-missing', message: expect.stringContaining('no/such') };
    await expect(store.get('no/such')).rejects.toMatchObject(missing);
    await expect(all(store.stream('no/such'))).rejects.toMatchObject(missing);
    expect(await store.stat('no/such')).toBeUndefined();
  });

  test('lets exactly one of many racing creates win', async () => {
    for (let round = 0; round < 5; round++) {
      const won = await Promise.all([...'01234567'].map((racer) => store.create(`race/${round}`, bytes(racer))));
      expect(won.filter(Boolean)).toHaveLength(1);
      expect(await text(store.get(`race/${round}`))).toBe(String(won.indexOf(true)));
    }
  });

  test('shows a large upload only once it is finished, and an aborted one never', async () => {
    const whole = randomBytes(33 * MB);
    const [kept, aborted] = [store.upload('large/kept'), store.upload('large/aborted')];
    for (let at = 0; at < whole.length; at += 7 * MB) await kept.write(whole.subarray(at, at + 7 * MB));
    await aborted.write(whole.subarray(0, 17 * MB));
    expect(await keysIn(store, 'large/')).toEqual([]);
    await Promise.all([kept.finish(), aborted.abort()]);
    expect(await keysIn(store, 'large/')).toEqual(['large/kept']);
    expect(Buffer.concat(await all(store.stream('large/kept'))).equals(whole)).toBe(true);
    await store.delete(['large/kept']);
  });

  test('lists in key order, and deletes', async () => {
    const keys = ['a-b', 'a/b', 'a/c/d', 'a0', 'k=%2F x+&/é', 'z'].map((key) => `list/${key}`);
    for (const key of keys.toReversed()) await store.put(key, bytes(key));
    await store.put('listing', bytes(''));
    expect(await keysIn(store, 'list/')).toEqual(keys);
    expect(await store.folders('list/')).toEqual(['a', 'k=%2F x+&']);
    expect(await store.folders('nowhere/')).toEqual([]);
    await store.delete([...keys.slice(1), 'list/never']);
    expect(await keysIn(store, 'list/')).toEqual(['list/a-b']);
    await store.put('list/a/c/d', bytes('again'));
    expect(await text(store.get('list/a/c/d'))).toBe('again');
  });

  test.each(['../out', 'a/../../out', '/out', 'a//b', '', 'a\\..\\b', 'a\0'])('refuses the key %j', async (key) => {
    await expect(store.put(key, bytes('x'))).rejects.toMatchObject({ code: 'bad-object-key' });
    await expect(store.get(key)).rejects.toMatchObject({ code: 'bad-object-key' });
    await expect(store.folders(`${key}/`)).rejects.toMatchObject({ code: 'bad-object-key' });
  });
}

test.each(['gs://bucket', 's3://'])('%s is no store', async (location) => {
  await expect(openStore(location)).rejects.toMatchObject({ code: 'bad-store' });
});

describe('a folder', () => {
  contract(() => join(tempFolder(), 'not', 'yet'));

  test('removes the stale temporary files of a killed process, and no others', async () => {
    const root = tempFolder();
    mkdirSync(join(root, '.tmp'));
    for (const name of ['stale', 'young']) writeFileSync(join(root, '.tmp', name), '');
    utimesSync(join(root, '.tmp', 'stale'), 0, 0);
    const store = await openStore(root);
    await store.create('a/b', bytes('x'));
    expect(readdirSync(join(root, '.tmp'))).toEqual(['young']);
    expect(await store.folders('')).toEqual(['a']);
  });

  test('writes into folders that deletes are removing', async () => {
    const store = await openStore(tempFolder());
    const churn = async (name) => {
      for (let round = 0; round < 50; round++) {
        await store.put(`a/b/${name}`, bytes('x'));
        await store.delete([`a/b/${name}`]);
      }
    };
    await Promise.all(['x', 'y', 'z'].map(churn));
    expect(await store.folders('')).toEqual([]);
  });

  test('refuses a file as its root', async () => {
    const file = join(tempFolder(), 'file');
    writeFileSync(file, '');
    await expect(checkCreateOnly(await openStore(file))).rejects.toMatchObject({ code: 'store-refused' });
  });
});

describeWithServices('S3', () => {
  let services;
  beforeAll(async () => (services = await freshServices()));
  contract(() => services.store);

  /** The SDK reads its variables on first use, so they stay set until the test ends. */
  function openWith(variables, location = services.store) {
    Object.assign(process.env, variables);
    return openStore(location);
  }
  afterEach(() => Object.assign(process.env, services.env));

  test('says that the bucket is missing', async () => {
    await expect(checkCreateOnly(await openWith({}, 's3://no-such-bucket'))).rejects.toThrow('bucket does not exist');
  });

  test('says that the credentials are refused', async () => {
    const store = await openWith({ AWS_SECRET_ACCESS_KEY: 'wrong' });
    await expect(checkCreateOnly(store)).rejects.toThrow('credentials were refused');
  });

  describe('behind a faulty proxy', () => {
    let proxy, store;
    beforeEach(async () => {
      proxy = await startS3Proxy(services.s3);
      store = await openWith({ AWS_ENDPOINT_URL_S3: proxy.endpoint });
      await store.put('object', bytes('0123456789'));
    });
    afterEach(() => proxy.close());

    const inTurn = (...faults) => (proxy.intercept = (request) => (faults.shift() ?? request.pass)(request));

    test('retries errors, and answers that are cut short', async () => {
      inTurn(
        ({ fail }) => fail(500, 'InternalError'),
        ({ fail }) => fail(503, 'SlowDown'),
        async ({ forward, reply, drop }) => reply(await forward(), 3) ?? setTimeout(drop, 20),
      );
      expect(await text(store.get('object'))).toBe('0123456789');
    });

    test('does not claim a create whose answer was lost', async () => {
      inTurn(({ forward, drop }) => forward().then(drop));
      expect(await store.create('lost', bytes('mine'))).toBe(false);
      expect(await text(store.get('lost'))).toBe('mine');
    });

    test('gives 503 when S3 hangs, before its answer or in the middle of it', async () => {
      proxy.intercept = async ({ method, forward, reply }) => method === 'GET' && reply(await forward(), 3);
      const outcomes = await Promise.allSettled([store.get('object'), store.put('other', bytes('x'))]);
      expect(outcomes.map(({ reason }) => reason?.code)).toEqual(['unavailable', 'unavailable']);
    }, 20_000);

    test('gives 503 when S3 is down', async () => {
      proxy.close();
      await expect(store.stat('object')).rejects.toMatchObject({ status: 503, code: 'unavailable' });
    });

    test('refuses a store that ignores If-None-Match', async () => {
      proxy.intercept = ignoringIfNoneMatch(services.s3);
      await expect(checkCreateOnly(store)).rejects.toThrow('ignores If-None-Match');
    });
  });
});
