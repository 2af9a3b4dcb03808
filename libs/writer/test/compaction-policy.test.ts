import { chooseMerge } from '#writer';

const TARGET = 128 << 20;
const fileOf = (rows) => ({ rows, bytes: 20 * rows });

/** Adds files one at a time, merging as the policy says. Gives the files left, and the rows written for each row kept. */
function simulate(start, arrivals, urgency) {
  let files = start.map(fileOf);
  let written = 0;
  for (const rows of arrivals) {
    files.push(fileOf(rows));
    written += rows;
    for (let chosen; (chosen = chooseMerge(files, TARGET, urgency)).length > 0;) {
      const merged = chosen.reduce((sum, file) => sum + file.rows, 0);
      files = [...files.filter((file) => !chosen.includes(file)), fileOf(merged)];
      written += merged;
    }
  }
  return { files, amplification: written / arrivals.reduce((sum, rows) => sum + rows, 0) };
}

test('a steady stream is rewritten once a tier, and leaves few files', () => {
  const { files, amplification } = simulate([], Array(4000).fill(1000), 'busy');
  expect(amplification).toBeLessThan(5);
  expect(files.length).toBeLessThan(28);
});

test('a trickle of late rows keeps three files, and leaves the large one alone', () => {
  const { files, amplification } = simulate([4_000_000], Array(500).fill(10), 'quiet');
  expect(files.length).toBeLessThanOrEqual(3);
  expect(files).toContainEqual(fileOf(4_000_000));
  expect(amplification).toBeLessThan(40);
});

test('on request all small files are merged, and none that is near the target', () => {
  expect(chooseMerge([6_000_000, 5, 3_000_000].map(fileOf), TARGET, 'now')).toEqual([5, 3_000_000].map(fileOf));
  expect(chooseMerge([6_000_000, 5].map(fileOf), TARGET, 'now')).toEqual([]);
});
