import { release } from '#runtime';

test('release empties large arrays, but not those that are kept or that Node shares', () => {
  const [large, shared] = [new Float64Array(10_000), new Int32Array(10_000)];
  const pooled = Buffer.from('in the pool');
  release({ columns: [large, { codes: shared.subarray(5) }], pooled }, { shared });
  expect([large.length, shared.length, String(pooled)]).toEqual([0, 10_000, 'in the pool']);
});
