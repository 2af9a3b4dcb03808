import { joinRows, slice, take, type Column, type Field, type Rows } from '#columns';
import { encodeColumn, joinColumns, type Codec, type EncodedGroup } from '#parquet';
import { release } from '#runtime';

/** Bounds the encoded column chunks that wait for the rest of their row groups. */
const CHUNKS_AT_ONCE = 8192;

/**
 * Encodes row groups, each given as its row numbers. It goes column by column, so that only one column is ever held in
 * its new order beside the rows as they came. `columnOf` gives a whole column in memory of its own, which is then freed.
 */
export function* encodeByColumn(
  groups: readonly Rows[],
  fields: readonly Field[],
  columnOf: (field: Field) => Column,
  codec: Codec,
): Generator<EncodedGroup> {
  const step = Math.ceil(CHUNKS_AT_ONCE / fields.length);
  for (let first = 0; first < groups.length; first += step) {
    const some = groups.slice(first, first + step);
    const rows = joinRows(some);
    const chunks = fields.map((field) => {
      const whole = columnOf(field);
      const ordered = take(whole, rows);
      let end = 0;
      const encoded = some.map(({ length }) => encodeColumn(field, slice(ordered, end, (end += length)), codec));
      release([whole, ordered]);
      return encoded;
    });
    for (const { length } of some) {
      const own = chunks.map((ofField) => ofField.shift()!);
      yield joinColumns(own, length);
      release(own.map((column) => column.chunks.map(({ bytes }) => bytes)));
    }
  }
}
