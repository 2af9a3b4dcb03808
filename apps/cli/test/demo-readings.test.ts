import { createRequire } from 'node:module';
import { geoContains } from 'd3-geo';
import { feature } from 'topojson-client';
import { DEMO_DEFINITION, readingsCsv } from '../../../dist/apps/cli/src/serve/demo/readings.js';

const HOUR = 3_600_000;
const START = Date.UTC(2026, 0, 1);

const rowsOf = (from, to, step) =>
  Buffer.concat([...readingsCsv(from, to, step)])
    .toString()
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));

test('the demo fleet stays at sea all year, in weather that could be', () => {
  const world = createRequire(import.meta.url)('world-atlas/land-110m.json');
  const land = feature(world, world.objects.land);
  const rows = rowsOf(START, START + 400 * 24 * HOUR, 971 * HOUR);
  expect(rows.length).toBeGreaterThan(150);
  expect(rows.filter((row) => row.length !== Object.keys(DEMO_DEFINITION.columns).length)).toEqual([]);
  expect(rows.filter(([, , , latitude, longitude]) => geoContains(land, [+longitude, +latitude]))).toEqual([]);
  expect(rows.filter(([, , , , longitude, sea]) => !(Math.abs(+longitude) <= 180 && +sea > -2 && +sea < 33))).toEqual(
    [],
  );
});

test('two stretches of readings make the same rows as one', () => {
  const [middle, end] = [START + 5 * HOUR, START + 9.5 * HOUR];
  expect([...rowsOf(START, middle, HOUR), ...rowsOf(middle, end, HOUR)]).toEqual(rowsOf(START, end, HOUR));
});
