import type { Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { LIMITS, quote } from '#runtime';
import { badOption, faultProblem, MANY_COLUMNS } from '../faults.js';
import { fieldFinder, nameKey, tidyName } from '../names.js';
import { LineCounter } from '../walk.js';
import type { Dialect } from './cells.js';
import { findHeading, type Expected } from './header.js';
import { bestSample, type Head, type SampleRow } from './sample.js';
import { findTimeParts } from './time-parts.js';
import { splitUnits, withoutBrackets } from './units.js';

export interface TableColumn {
  /** Without units, and unlike every other column's. */
  name: string;
  /** As the header has it. Empty if it has none. */
  header: string;
  units?: string;
}

/** How a delimited file is laid out. */
export interface Table {
  dialect: Dialect;
  comment?: string;
  columns: TableColumn[];
  /** The cells that a row must have. Any columns past these have no name. */
  width: number;
  /** The columns that make up the time, if it is spread over several. */
  timeParts: number[];
  /** Undefined if there is no header. */
  headerLine?: number;
}

export interface TableStart {
  table: Table;
  /** Where the rows begin. */
  start: number;
  /** The cells of the first rows. */
  rows: string[][];
}

/** `fields` are those of the dataset, and none when it is being inferred. */
export function readTableStart(head: Head, reading: ReadingOptions, fields: readonly Field[]): TableStart {
  const declared = /^"?sep=(.)"?(\r\n?|\n)/.exec(head.bytes.toString('latin1', head.from, head.from + 12));
  const expected = expectedOf(fields, reading);
  const from = head.from + (declared?.[0].length ?? 0);
  const options = { ...reading, delimiter: declared?.[1] ?? reading.delimiter };
  const sample = bestSample({ ...head, from }, options, (row) => expected.knownNames(row));
  const { header, units, firstRow } = findHeading(sample, reading, expected);
  const start = (units ?? header)?.end ?? sample.rows[firstRow]?.start ?? from;
  const line = new LineCounter(head.bytes).lineAt(header?.start ?? start);

  const headers = headersOf(header, sample.width, reading, fields, expected);
  if (headers.length > LIMITS.columns) throw faultProblem({ line, cause: MANY_COLUMNS });
  const columns = columnsOf(headers, units && cellsOf(units));
  const rows = sample.rows.slice(firstRow).map((row) => row.cells);
  const width = header ? headers.findLastIndex(Boolean) + 1 : headers.length;
  const timeParts = timePartsOf(columns, rows, reading, fields);
  const table = {
    dialect: sample.dialect,
    comment: reading.comment,
    columns,
    width,
    timeParts,
    headerLine: header && line,
  };
  return { table, start, rows };
}

function expectedOf(fields: readonly Field[], { columnNames = [], timeColumns = [] }: ReadingOptions): Expected {
  const find = fieldFinder(fields);
  const others = new Set([...columnNames, ...timeColumns].map(nameKey));
  const fieldOf = (header: string): Field | undefined => fields[find(header) ?? find(splitUnits(header).name) ?? -1];
  const isKnown = (text: string): boolean =>
    text.length <= LIMITS.nameLength &&
    /^\D|\D$|^\d{4}$/.test(text) &&
    (others.has(nameKey(text)) || fieldOf(text) !== undefined);
  return {
    knownNames: (row) => (fields.length + others.size > 0 ? cellsOf(row).filter(isKnown).length : 0),
    isTyped: (header) => !['string', 'binary'].includes(fieldOf(header)?.type.kind ?? 'string'),
  };
}

/** Some headers are written as comments. */
const cellsOf = ({ cells, hashed }: SampleRow): string[] =>
  hashed && cells[0] !== '#' ? cells.with(0, cells[0].replace(/^#+\s*/, '')) : cells;

function headersOf(
  header: SampleRow | undefined,
  width: number,
  { columnNames }: ReadingOptions,
  fields: readonly Field[],
  expected: Expected,
): string[] {
  if (header && (!columnNames || expected.knownNames(header) === header.filled)) {
    const own = fieldFinder(fields)(header.cells[0]) !== undefined;
    return own ? header.cells : cellsOf(header);
  }
  if (columnNames) return columnNames;
  return fields.length === width ? fields.map((field) => field.name) : Array<string>(width).fill('');
}

function columnsOf(headers: string[], units: string[] = []): TableColumn[] {
  const split = headers.map((header) => splitUnits(tidyName(header.slice(0, 4 * LIMITS.nameLength))));
  const firstHeader = new Map<string, string>();
  const contested = new Set<string>();
  split.forEach(({ name }, at) => {
    const [key, header] = [nameKey(name), nameKey(headers[at])];
    if ((firstHeader.get(key) ?? header) !== header) contested.add(key);
    firstHeader.set(key, header);
  });

  const own = new Set(split.map(({ name }) => nameKey(name)));
  const taken = new Set<string>();
  return headers.map((header, at) => {
    // `depth (m)` and `depth (ft)` are told apart by their units.
    const base = (contested.has(nameKey(split[at].name)) ? tidyName(header) : split[at].name) || `column_${at + 1}`;
    let name = base;
    for (let copy = 2; taken.has(nameKey(name)) || (name !== base && own.has(nameKey(name))); copy++)
      name = `${base}_${copy}`;
    taken.add(nameKey(name));
    const below = withoutBrackets(units[at] ?? '');
    return { name, header, units: below && below !== '-' ? below : split[at].units };
  });
}

function timePartsOf(
  columns: TableColumn[],
  rows: string[][],
  { timeColumns }: ReadingOptions,
  fields: readonly Field[],
): number[] {
  if (timeColumns) {
    const parts = timeColumns.map((wanted) =>
      columns.findIndex(({ name, header }) => [name, header].map(nameKey).includes(nameKey(wanted))),
    );
    if (!parts.includes(-1)) return parts;
    // A dataset that remembers the option still takes files whose time is in one column.
    if (fields.length === 0 && columns.length > 0)
      throw badOption('timeColumns', `the file has no column ${quote(timeColumns[parts.indexOf(-1)])}`);
  }
  const find = fieldFinder(fields);
  const names = columns.map((column) => column.name);
  const kindOf = (at: number): string | undefined =>
    fields[find(columns[at].header) ?? find(names[at]) ?? -1]?.type.kind;
  if (fields.length > 0 && !fields.some((field) => field.type.kind === 'timestamp')) return [];
  if (
    fields.length > 0 &&
    names.every((_, at) => kindOf(at) !== undefined) &&
    !names.some((name) => /date/i.test(name))
  )
    return [];
  return findTimeParts(names, rows);
}
