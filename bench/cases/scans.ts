import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Bench } from '../harness/bench.js';
import { Dataset, json, open } from '../harness/http.js';
import { milliseconds, mustAgree, race, type Contestant } from '../harness/measure.js';
import { sqlText } from '../peers/peer.js';
import { COLUMN_LIST, parquetOf } from '../peers/reference.js';
import { FIRST_DAY, isoTime, SHIPS } from '../workload/ships.js';

/** Every row group has rows on both sides of it. */
export const unprunable = (round: number): string => `wind_speed > ${(8 + round / 37).toFixed(3)}`;

export async function count(bench: Bench): Promise<void> {
  const { store, files } = await bench.loaded();
  const ships = new Dataset(await bench.embedded(store), 'ships');
  const duckdb = await bench.peer('duckdb');
  let counted = 0;
  const { ours, peer } = await race(
    {
      ours: (round) => milliseconds(async () => (counted = await ships.count({ where: unprunable(round) }))),
      async peer(round) {
        const { ms, value } = await duckdb.query(`SELECT count(*) FROM ${parquetOf(files)} WHERE ${unprunable(round)}`);
        mustAgree(unprunable(round), counted, value[0]);
        return ms;
      },
    },
    { warmUp: 10, rounds: 40 },
  );
  bench.report({
    work: 'Count that prunes nothing, warm',
    unit: 'ms',
    ours,
    peer: { name: 'DuckDB', samples: peer },
    goal: { speed: 1 },
  });
}

const STREAMED_ROWS = 1_000_000;
const ORDERS = [
  ['sorted', 'ORDER BY time', 'in time order'],
  ['any', '', 'in any order'],
];

/** Both sides end with a file, once in time order and once in any order. */
export async function streams(bench: Bench): Promise<void> {
  const { store, files } = await bench.loaded();
  const server = await bench.embedded(store);
  const duckdb = await bench.peer('duckdb');
  const folder = bench.folder();
  const [ourFile, theirFile] = [join(folder, 'ours'), join(folder, 'theirs')];
  const span = (round: number) => {
    const from = FIRST_DAY + round * 3_600_000;
    return { from: isoTime(from), to: isoTime(from + (STREAMED_ROWS / SHIPS.length - 1) * 60_000) };
  };

  for (const format of ['arrow', 'ndjson']) {
    const written = (order: string) => async (round: number) => {
      const { from, to } = span(round);
      const sql = `SELECT ${COLUMN_LIST} FROM ${parquetOf(files)} WHERE time BETWEEN '${from}' AND '${to}' ${order}`;
      const writing =
        format === 'arrow'
          ? duckdb.call('write_arrow', { sql, path: theirFile })
          : duckdb.query(`COPY (${sql}) TO ${sqlText(theirFile)} (FORMAT json)`);
      return (await writing).ms;
    };
    const streamed = (order: string) => (round: number) =>
      milliseconds(async () => {
        const answer = await open(server, '/v1/datasets/ships/rows', { query: { ...span(round), format, order } });
        await pipeline(answer, createWriteStream(ourFile, { highWaterMark: 4 << 20 }));
      });
    // Emptying the last round's file would otherwise be timed too.
    const afresh =
      (path: string, write: Contestant): Contestant =>
      (round) => (rmSync(path, { force: true }), write(round));
    for (const [order, clause, words] of ORDERS) {
      const { ours, peer } = await race(
        { ours: afresh(ourFile, streamed(order)), peer: afresh(theirFile, written(clause)) },
        { warmUp: 2, rounds: 5 },
      );
      const digests = [];
      for (const path of [ourFile, theirFile]) digests.push((await duckdb.call('digest', { path, format })).value);
      mustAgree(`the ${format} stream`, digests[0], digests[1]);
      bench.report({
        work: `A million rows as ${format === 'arrow' ? 'Arrow' : 'NDJSON'}, ${words}`,
        unit: 'ms',
        ours,
        peer: { name: 'DuckDB', samples: peer },
        goal: { speed: 0.7 },
      });
    }
  }
}

/** The peer here is the DuckDB that Tidemark embeds, so the ratio is what our route adds. */
export async function sql(bench: Bench): Promise<void> {
  const { store, files } = await bench.loaded();
  const server = await bench.embedded(store);
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(
    `SET TimeZone = 'UTC'; SET parquet_metadata_cache = true; CREATE VIEW ships AS SELECT ${COLUMN_LIST} FROM ${parquetOf(files)}`,
  );
  const textOf = (round: number) =>
    'SELECT platform_code, month(time)::INT AS month, count(*)::INT AS readings, max(air_temperature) AS warmest ' +
    `FROM ships WHERE ${unprunable(round)} GROUP BY ALL ORDER BY ALL`;

  let answer: unknown;
  const { ours, peer } = await race(
    {
      ours: (round) =>
        milliseconds(
          async () =>
            ({ rows: answer } = await json<{ rows: unknown }>(server, '/v1/sql', {
              method: 'POST',
              body: JSON.stringify({ sql: textOf(round) }),
            })),
        ),
      async peer(round) {
        let rows: unknown;
        const ms = await milliseconds(
          async () => (rows = (await duckdb.runAndReadAll(textOf(round))).getRowObjectsJson()),
        );
        mustAgree(textOf(round), answer, rows);
        return ms;
      },
    },
    { warmUp: 5, rounds: 25 },
  );
  duckdb.closeSync();
  bench.report({
    work: 'SQL: a grouped scan, warm',
    unit: 'ms',
    ours,
    peer: { name: 'plain DuckDB', samples: peer },
    goal: { cost: 1.3 },
  });
}
