import { median, race, type Contestant } from '../harness/measure.js';
import { monthsOf, PAGE_ROWS, referenceOf, sqlConditionOf, type ReferenceAnswer } from '../workload/reference.js';
import { COLUMNS } from '../workload/ships.js';
import { sqlText, type Peer } from './peer.js';

export const COLUMN_LIST = Object.keys(COLUMNS).join(', ');

export const parquetOf = (files: string[], byFolder = false): string =>
  `read_parquet([${files.map(sqlText).join()}], hive_partitioning = ${byFolder}, hive_types_autocast = false)`;

/** Where a peer reads the rows from, and whether it has the folders' `time_month` to prune by. */
export interface Source {
  from: string;
  byFolder: boolean;
}

export async function askPeer(
  peer: Peer,
  { from, byFolder }: Source,
  round: number,
): Promise<{ ms: number; answer: ReferenceAnswer }> {
  const reference = referenceOf(round);
  const rows = `FROM ${from} WHERE ${sqlConditionOf(reference)}${byFolder ? ` AND ${monthsOf(reference)}` : ''}`;
  const counted = await peer.query(`SELECT count(*) ${rows}`);
  const page = await peer.query(`SELECT ${COLUMN_LIST} ${rows} ORDER BY time LIMIT ${PAGE_ROWS}`, 'relative_humidity');
  return { ms: counted.ms + page.ms, answer: { count: counted.value[0], humidities: page.value } };
}

/** DuckDB can prune our files by their folders or by their statistics, and gets whichever is quicker for it. */
export async function bestSource(duckdb: Peer, files: string[]): Promise<Source> {
  const sourceOf = (byFolder: boolean): Source => ({ from: parquetOf(files, byFolder), byFolder });
  const contestant =
    (byFolder: boolean): Contestant =>
    async (round) =>
      (await askPeer(duckdb, sourceOf(byFolder), round)).ms;
  const { folders, statistics } = await race(
    { folders: contestant(true), statistics: contestant(false) },
    { warmUp: 5, rounds: 15 },
  );
  return sourceOf(median(folders) < median(statistics));
}
