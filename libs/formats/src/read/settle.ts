import type { Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import type { Binding } from './csv/binding.js';
import type { OpenText } from './open.js';
import { provenMark } from './values/numbers.js';
import { provenOrder, writtenTime } from './values/times.js';

const NUMBERS = ['int', 'long', 'float', 'double', 'decimal'];
const TIMES = ['date', 'timestamp'];

/** The options, with the decimal mark and the order of dates that the start of the text proves. */
export function settled(
  reading: ReadingOptions,
  text: OpenText,
  fields: readonly Field[],
  binding?: Binding,
): ReadingOptions {
  const parts = text.layout.format === 'csv' ? text.layout.table.timeParts : [];
  const holds = (kinds: string[], column: number): boolean =>
    kinds.includes(fields[binding?.targets[column] ?? -1]?.type.kind);
  const cellsIn = (wanted: (column: number) => boolean): string[] =>
    text.rows.flatMap((row) => row.filter((_, at) => wanted(at)));

  const numbers = cellsIn((column) => holds(NUMBERS, column));
  // Points are the default, so they need proof only against a comma.
  const doubtful = reading.decimalMark === 'comma' || numbers.some((cell) => cell.includes(','));
  const dates = binding
    ? cellsIn((column) => holds(TIMES, column) || column === parts[0])
    : jsonDates(text.head, fields);
  const orders = dates
    .filter((cell) => /^\d\d?\D/.test(cell))
    .map((cell) => writtenTime(cell))
    .map((time) => time && provenOrder(time));
  return {
    ...reading,
    // A dataset that remembers a decimal comma still takes files that plainly have points.
    decimalMark: (doubtful ? sole(numbers.map(provenMark)) : undefined) ?? reading.decimalMark,
    dateOrder: reading.dateOrder ?? sole(orders),
  };
}

function sole<Choice>(proofs: (Choice | undefined)[]): Choice | undefined {
  const choices = new Set(proofs.filter((proof) => proof !== undefined));
  return choices.size === 1 ? [...choices][0] : undefined;
}

function jsonDates(head: Buffer, fields: readonly Field[]): string[] {
  const names = fields.filter((field) => TIMES.includes(field.type.kind)).map((field) => field.name);
  const members = head.toString('utf8', 0, 64 * 1024).matchAll(/"([^"]{1,255})": ?"(\d\d?[-/.]\d\d?[-/.][^"]{2,40})"/g);
  return [...members].filter(([, name]) => names.includes(name)).map(([, , date]) => date);
}
