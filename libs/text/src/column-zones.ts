import type { Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import type { Binding } from './binding.js';
import type { StructBuilder } from './builders/nested.js';
import { TimestampBuilder } from './builders/times.js';
import { columnNamed, joinedZone, type FileColumns } from './csv/columns.js';
import type { CsvRows } from './csv/rows.js';

export interface TimeColumn {
  field: number;
  /** The file's column that has the time, or its last part. */
  at: number;
  /** What the header says. */
  zone?: string;
}

/** The timestamp fields that the file fills. */
export function timeColumnsOf(table: FileColumns, { targets, time }: Binding, fields: readonly Field[]): TimeColumn[] {
  const own = targets.flatMap((field, at) => (field === undefined ? [] : { field, at, zone: table.columns[at].zone }));
  const joined = time === undefined ? [] : [{ field: time, at: table.timeParts.at(-1)!, zone: joinedZone(table) }];
  return [...own, ...joined].filter(({ field }) => fields[field].type.kind === 'timestamp');
}

/** Tells the builders of times the zones that the header or a column gives them, as far as the options allow. True if it told any. */
export function applyZones(
  root: StructBuilder,
  rows: CsvRows,
  times: TimeColumn[],
  { zoneInHeader, zoneColumn, timeZone }: ReadingOptions,
): boolean {
  let hasZones = false;
  const zoneAt = zoneColumn ? columnNamed(rows.table.columns, zoneColumn) : -1;
  for (const { field, zone } of times) {
    const builder = root.member(field);
    // A header that names the default would only cost the fast path.
    if (!(builder instanceof TimestampBuilder) || (!timeZone && /^(UTC|GMT)$/.test(zone ?? ''))) continue;
    if (zone && zoneInHeader) builder.useZones(() => zone);
    else if (zoneAt >= 0) builder.useZones(() => rows.text(zoneAt));
    else continue;
    hasZones = true;
  }
  return hasZones;
}
