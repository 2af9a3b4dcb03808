import { floorDivide, formatTimestamp, sliceBatch, wordsOf, type Batch, type Column } from '#columns';
import { JOB } from '#dataset';
import { jsonItems } from '#output';
import { select, type OutputField } from '#scan';
import { typeOf } from '../model/dataset.js';
import { ANSWER_FIELDS, JOB_ID } from '../model/fields.js';
import type { RowsParameters } from './parameters.js';

const ALL: OutputField[] = ANSWER_FIELDS.map((field) => ({
  name: field.name,
  type: typeOf(field),
  path: [field === JOB_ID ? JOB.name : field.name],
}));
const BY_NAME = new Map(ALL.map((field) => [field.name, field]));
const ALWAYS_GIVEN = ['time', 'depth', 'latitude', 'longitude', 'platform', 'provider', 'project', 'meta'];

/** NEXUS puts the depth into its ids, and Python prints 30 and 30.0 differently. */
const AS_PYTHON = { omitNullMembers: true, pointInDoubles: true };

/** About 2 MB of JSON, so that the client reads one piece while the next is written. */
const ROWS_PER_PIECE = 1024;

export function resultFields({ columns = [], variable = [] }: RowsParameters): OutputField[] {
  if (columns.length === 0) return ALL;
  return [...new Set([...columns, ...variable, ...ALWAYS_GIVEN])].map((name) => BY_NAME.get(name)!);
}

/** The rows as JSON objects, each after a comma. */
export function* resultPieces(batches: readonly Batch[], fields: readonly OutputField[]): Generator<Uint8Array> {
  for (const stored of batches) {
    const selected = select(stored, fields);
    const batch = { ...selected, columns: selected.columns.map(withWholeSeconds) };
    for (let start = 0; start < batch.length; start += ROWS_PER_PIECE) {
      const rows = sliceBatch(batch, start, Math.min(start + ROWS_PER_PIECE, batch.length));
      yield jsonItems(rows, AS_PYTHON);
    }
  }
}

const wholeSeconds = (micros: bigint): bigint => floorDivide(micros, 1_000_000n) * 1_000_000n;

/** The only form that the clients' parser takes. */
export const timeText = (micros: bigint): string => formatTimestamp(wholeSeconds(micros));

const HIGH_WORD_MICROS = 2 ** 32 % 1e6;

function withWholeSeconds(column: Column): Column {
  if (column.layout !== 'longs') return column;
  const words = wordsOf(column.values);
  for (let at = 0; at < words.length; at += 2) {
    const hasFraction = (words[at + 1] * HIGH_WORD_MICROS + (words[at] >>> 0)) % 1e6 !== 0;
    if (hasFraction) return { ...column, values: column.values.map(wholeSeconds) };
  }
  return column;
}
