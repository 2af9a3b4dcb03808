import { columnOf, entryCount, needsGuard, type Batch, type Column, type Field } from '#columns';
import { spellRows, type Entries, type SpelledValues } from '#kernels';
import { jsonEntries } from './json.js';
import { scalarValues } from './scalars.js';

const [QUOTE, APOSTROPHE, SPACE] = Buffer.from(`"' `);
// Readers that guess the delimiter, and spreadsheets in much of the world, also split at semicolons and tabs.
const NEEDS_QUOTES = Uint8Array.from({ length: 256 }, (_, byte) => +'",;\t\r\n'.includes(String.fromCharCode(byte)));

export function csvHeader(fields: readonly Field[], { exact = false, unitsLine = false }): Uint8Array {
  const length = unitsLine ? 2 : 1;
  const columns = fields.map(({ name, units }) => columnOf({ kind: 'string' }, [name, units || null].slice(0, length)));
  return csvLines({ columns, length }, exact);
}

export function csvLines({ columns, length }: Pick<Batch, 'columns' | 'length'>, exact: boolean): Uint8Array {
  const cells = columns.map((column, at) => {
    const before = at > 0 ? ',' : '';
    return { ...csvValues(column, !exact), before, ifNull: before };
  });
  return spellRows(cells, length, { after: '\n' });
}

/** A list, map or struct is its JSON text. */
function csvValues(column: Column, guarded: boolean): SpelledValues {
  if (column.layout === 'list' || column.layout === 'struct')
    return { kind: 'spelled', valid: column.valid, entries: asCells(jsonEntries(column), guarded) };
  const values = scalarValues(column);
  return values.entries ? { ...values, kind: 'spelled', entries: asCells(values.entries, guarded) } : values;
}

/** Null is written as nothing, so empty text takes quotes. */
function asCells(entries: Entries, guarded: boolean): Entries {
  const { bytes } = entries;
  const offsets = new Int32Array(entries.offsets.length);
  const cells = Buffer.allocUnsafe(2 * bytes.length + 3 * offsets.length);
  for (let code = 0, to = 0; code < entryCount(entries); offsets[++code] = to) {
    const start = entries.offsets[code];
    const end = entries.offsets[code + 1];
    let quoted = start === end || bytes[start] === SPACE || bytes[end - 1] === SPACE;
    for (let at = start; at < end && !quoted; at++) quoted = NEEDS_QUOTES[bytes[at]] === 1;

    if (quoted) cells[to++] = QUOTE;
    if (guarded && needsGuard(bytes, start, end)) cells[to++] = APOSTROPHE;
    for (let at = start; at < end; at++) {
      if (bytes[at] === QUOTE) cells[to++] = QUOTE;
      cells[to++] = bytes[at];
    }
    if (quoted) cells[to++] = QUOTE;
  }
  return { offsets, bytes: cells.subarray(0, offsets.at(-1)) };
}
