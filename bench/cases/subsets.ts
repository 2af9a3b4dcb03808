import { cpSync } from 'node:fs';
import type { Bench } from '../harness/bench.js';
import { Dataset } from '../harness/http.js';
import { milliseconds, mustAgree, race } from '../harness/measure.js';

const KEPT = ['air_pressure', 'air_temperature', 'relative_humidity', 'sea_water_temperature', 'sea_water_salinity'];

/** Each takes about a tenth of the rows, from every file, and five of the columns. */
const subsetOf = (number: number) => ({
  source: 'ships',
  where: `wind_from_direction >= ${40 + 28 * ((number + 2) % 10)} AND wind_from_direction < ${68 + 28 * ((number + 2) % 10)}`,
  keep: ['time', 'platform_code', 'latitude', 'longitude', KEPT[number % KEPT.length]],
});

/** The time from the first PUT until every subset has filled from the workload, on a new server. */
export async function subsets(bench: Bench): Promise<void> {
  const loaded = await bench.loaded();
  const filling = (count: number) => async (): Promise<number> => {
    const store = bench.folder();
    cpSync(loaded.store, store, { recursive: true });
    const server = await bench.embedded(store);
    const made = Array.from({ length: count }, (_, number) => new Dataset(server, `subset${number}`));
    const ms = await milliseconds(() =>
      Promise.all(made.map((subset, number) => subset.define(subsetOf(number), { wait: true }))),
    );
    for (const [number, subset] of made.entries()) {
      const { where } = subsetOf(number);
      mustAgree(where, await subset.count(), await new Dataset(server, 'ships').count({ where }));
    }
    await server.stop();
    return ms;
  };
  const { one, ten } = await race({ one: filling(1), ten: filling(10) }, { rounds: 3 });
  bench.report({
    work: 'Filling ten subsets',
    unit: 'ms',
    ours: ten,
    peer: { name: 'one subset', samples: one },
    goal: { cost: 3 },
  });
}
