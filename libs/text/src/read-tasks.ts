import type { Batch, Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { quote } from '#runtime';
import { asBuffer } from './ascii.js';
import { BatchBuilder } from './builders/batch.js';
import type { Findings } from './builders/builder.js';
import { MOST_VALUES } from './builders/nested.js';
import type { Binding } from './binding.js';
import { applyZones, timeColumnsOf } from './column-zones.js';
import type { CellReader } from './csv/cells.js';
import type { FileColumns } from './csv/columns.js';
import { CsvRows } from './csv/rows.js';
import type { CsvTable } from './csv/table.js';
import { cursorOf, type ChunkInput } from './cursor.js';
import { RowFault, type Fault } from './faults.js';
import { rowsPathOf } from './json/envelope.js';
import { jsonCursor, Messages, type PackedMessages } from './messages.js';
import type { JsonRows } from './json/rows.js';
import { TimeKeys } from './json/time-keys.js';
import { MessageRows } from './message-rows.js';
import { NewFields, type Ignored, type NewFieldOptions } from './new-fields.js';
import { plainColumns, PlainRows, type RowReader } from './plain-rows.js';
import { partNames, TimeJoiner } from './values/time-joiner.js';
import { walk, type ChunkResult } from './walk.js';

const SAMPLE_ROWS = 8;

interface Columns {
  fields: Field[];
  reading: ReadingOptions;
  onNew: NewFieldOptions;
  binding?: Binding;
}

export function readChunk(
  input: ChunkInput & Columns,
): ChunkResult & { batch: Batch; ignored: Ignored; findings: Findings } {
  const { cursor, warning } = cursorOf(input);
  const newFields = new NewFields(input.onNew);
  const batch = new BatchBuilder(input.fields, input.reading, cursor instanceof CsvRows, newFields);
  const { read, columns } = readerInto(batch, cursor, input.layout.table, input, newFields);
  const plain = new PlainRows(batch);
  const sink = {
    add() {
      newFields.keep();
      read(batch.addRow());
      if (batch.length === SAMPLE_ROWS) batch.expect((1.1 * SAMPLE_ROWS * cursor.bytes.length) / cursor.at);
    },
    addPlain() {
      const own = plain.isDue() && columns();
      return !!own && cursor.readPlain(plain, own, input.reading.decimalMark);
    },
    undo() {
      batch.truncate(batch.length - 1);
      newFields.pending.length = 0;
    },
    isFull: () => batch.size >= MOST_VALUES,
  };
  const walked = walk(input.chunk, cursor, sink, input.onError);
  newFields.keep();
  return { ...walked, warning, batch: batch.finish(), ignored: newFields.ignored, findings: batch.findings };
}

const NOT_PLAIN = () => undefined;

function readerInto(
  batch: BatchBuilder,
  rows: JsonRows | CsvRows,
  table: FileColumns | undefined,
  { fields, binding, reading }: Columns,
  newFields: NewFields,
): RowReader {
  const joiner = new TimeJoiner(table ? partNames(table) : [], reading);
  if (!(rows instanceof CsvRows)) return objectsInto(batch, rows, joiner, table, binding?.time);
  const hasZones = applyZones(batch.root, rows, timeColumnsOf(rows.table, binding!, fields), reading);
  const reader = cellsInto(batch, rows, joiner, binding!, (name) => newFields.readerFor(name, fields));
  return hasZones ? { ...reader, columns: NOT_PLAIN } : reader;
}

function objectsInto(
  { root }: BatchBuilder,
  rows: JsonRows,
  joiner: TimeJoiner,
  keys?: FileColumns,
  time?: number,
): RowReader {
  if (!keys || time === undefined)
    return { read: (row) => root.readJson(rows.object(), row), columns: () => root.template?.plainColumns };
  const timeKeys = (root.timeKeys = new TimeKeys(keys, root.member(time), joiner));
  return { read: (row) => timeKeys.readRow(rows.object(), row, root), columns: NOT_PLAIN };
}

function cellsInto(
  { root }: BatchBuilder,
  rows: CsvRows,
  joiner: TimeJoiner,
  { targets, time }: Binding,
  newColumn: (name: string) => CellReader,
): RowReader {
  const unnamed = (at: number): CellReader => ({
    readText(bytes, start, end) {
      if (end > start)
        throw new RowFault(`${quote(bytes.toString('utf8', start, end))} is in a column with no name`, at + 1);
    },
  });
  const readers = targets.map((target, at) => {
    if (target !== undefined) return root.member(target);
    if (rows.table.timeParts.includes(at)) return undefined;
    const { header } = rows.table.columns[at];
    return header ? newColumn(header) : unnamed(at);
  });
  const timeReader = time === undefined ? undefined : joiner.into(root.member(time));
  const columns = timeReader ? undefined : plainColumns(readers.map((reader) => ({ reader })));
  return { read: (row) => rows.read(readers, timeReader, row), columns: () => columns };
}

export type RejectedMessage = Partial<Fault> & { index: number; cause: string };

export interface ReadMessages {
  batch: Batch;
  rejects: RejectedMessage[];
  /** The number of rows that each message gave. */
  counts: Int32Array;
  ignored: Ignored;
  hasFindings?: boolean;
}

export function readPacked(input: PackedMessages & Columns & { table?: FileColumns | CsvTable }): ReadMessages {
  const { bytes, ends, fields, reading, table } = input;
  const cells = table !== undefined && 'dialect' in table;
  const rows = cells ? new CsvRows(asBuffer(bytes), table) : jsonCursor(input, rowsPathOf(reading, fields));
  const messages = new Messages(rows, ends);
  const counts = new Int32Array(ends.length);
  const newFields = new NewFields(input.onNew);
  const source = { cells, readerInto: (into: BatchBuilder) => readerInto(into, rows, table, input, newFields) };
  const batch = new MessageRows(fields, reading, ends.length, newFields, source);
  const rejects: RejectedMessage[] = [];

  for (let index = 0; index < counts.length; index++) {
    const plain = rows instanceof CsvRows ? 0 : batch.addPlain((columns) => messages.plainText(rows, columns, index));
    if (plain > 0) counts.fill(1, index, (index += plain));
    if (index === counts.length) break;
    batch.startMessage();
    try {
      for (messages.open(index); rows.next(); counts[index]++) batch.addRow();
      batch.endMessage();
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      batch.dropMessage();
      counts[index] = 0;
      rejects.push({ index, ...messages.place(error) });
    }
  }
  return { batch: batch.finish(), rejects, counts, ignored: newFields.ignored, hasFindings: batch.hasFindings };
}
