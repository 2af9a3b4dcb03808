import { columnOf, doublesOf, entryBytes, isScalar, piecesOf, project, scalarText, valueAt } from '#columns';
import type { Batch, Column, Scalar } from '#columns';
import { heldAs, writePointFile, type Role } from '#netcdf';
import { jsonEntries } from './json.js';
import type { WriteOptions } from './pieces.js';

type Batches = AsyncIterable<Batch> | Iterable<Batch>;

const PIECE_BYTES = 1 << 20;

export function writeNetcdf(batches: Batches, { fields, about, time, location }: WriteOptions) {
  const held = fields.map(({ name, type }) => ({ name, type: heldAs(type) }));
  async function* asHeld(): AsyncIterable<Batch> {
    for await (const whole of batches) {
      for (const { batch } of piecesOf(project(whole, fields), PIECE_BYTES))
        yield { fields: held, columns: batch.columns.map(heldColumn), length: batch.length };
    }
  }
  const roles = Object.entries({ time, ...location }).flatMap(([role, column]) =>
    column ? [[column.path.join('.'), role as Role] as const] : [],
  );
  return writePointFile(asHeld(), { fields, about, roles: new Map(roles) });
}

/** A decimal as a double or as its digits, binary as base64, and a list, a map or a struct as JSON. */
function heldColumn(column: Column): Column {
  const { length, valid } = column;
  const type = heldAs(column.type);
  if (type.kind === column.type.kind) return column;
  if (type.kind === 'double') return { layout: 'numbers', type, length, valid, values: doublesOf(column) };
  const textAt = speller(column);
  const texts = Array.from({ length }, (_, row) => (valid && !valid[row] ? null : textAt(row)));
  return columnOf(type, texts);
}

function speller(column: Column): (row: number) => Scalar {
  const { type } = column;
  if (isScalar(type)) return (row) => scalarText(type, valueAt(column, row) as Scalar);
  const entries = jsonEntries(column);
  return (row) => entryBytes(entries, row);
}
