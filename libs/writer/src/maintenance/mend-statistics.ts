import { setImmediate as nextTurn } from 'node:timers/promises';
import pMap from 'p-map';
import { isProblem, type Problem } from '#runtime';
import { isDamage, keyOfLogPath, readFooter, type Add, type DataFile, type Table } from '#table';

const FILES_PER_COMMIT = 1000;
const FOOTERS_AT_ONCE = 16;

/**
 * Gives new statistics to the log entries by which other readers could lose rows: those of format 1, and those older than
 * a column. They are made from the files' footers, so no data is read or written. A damaged file is passed over, and
 * reported at the end.
 */
export async function mendStatistics(table: Table): Promise<void> {
  const { snapshot } = table;
  const files = [...snapshot.files];
  let damage: Problem | undefined;

  async function mended(file: DataFile): Promise<Add[]> {
    try {
      return [file.withStatsOf(await readFooter(table, file), snapshot.schema)];
    } catch (error) {
      if (isDamage(error)) damage ??= error;
      else if (!isProblem(error, 'version-gone')) throw error;
      return [];
    }
  }

  for (let start = 0; start < files.length; start += FILES_PER_COMMIT) {
    // Parsing the statistics of a large table takes seconds, in which other requests must still be answered.
    await nextTurn();
    const faulty = files.slice(start, start + FILES_PER_COMMIT).filter((file) => file.misleadsReaders(snapshot.schema));
    const entries = (await pMap(faulty, mended, { concurrency: FOOTERS_AT_ONCE })).flat();
    await table.commitOn(snapshot, (base) => {
      // Adding a file that a rival has removed would bring its rows back.
      const update = entries.filter(({ path }) => base.files.has(keyOfLogPath(path)));
      return update.length > 0 ? { operation: 'COMPUTE STATS', update } : undefined;
    });
  }
  if (damage) throw damage;
}
