import type { Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { quote } from '#runtime';
import { badOption, faultProblem } from '../faults.js';
import { fieldFinder, nameKey, unknownColumn } from '../names.js';
import type { Table } from './table.js';

/** Which of the dataset's fields each part of a table fills. */
export interface Binding {
  /** For each column. One with no field is part of the time, or has no name and must stay empty. */
  targets: (number | undefined)[];
  /** The field for a time that is spread over several columns. */
  time?: number;
}

export function bind(
  { columns, timeParts, headerLine }: Table,
  fields: readonly Field[],
  reading: ReadingOptions,
): Binding {
  const find = fieldFinder(fields);
  const taken = new Set<number | undefined>();
  const targets = columns.map(({ name, header }) => {
    const target = [find(header), find(name)].find((at) => at !== undefined && !taken.has(at));
    taken.add(target);
    return target;
  });

  let time: number | undefined;
  if (timeParts.length > 0) {
    const free = [...fields.keys()].filter((at) => !targets.includes(at) || timeParts.includes(targets.indexOf(at)));
    const timestamps = free.filter((at) => fields[at].type.kind === 'timestamp');
    const named = free.find((at) => nameKey(fields[at].name) === 'time');
    const unstored = timeParts.some((part) => targets[part] === undefined);
    time =
      timestamps.find((at) => at === named) ??
      timestamps.at(0) ??
      (reading.timeColumns && unstored ? named : undefined);
    if (time === undefined && reading.timeColumns && unstored)
      throw badOption('timeColumns', 'the dataset has no timestamp column for them');
    if (time !== undefined && targets.includes(time)) targets[targets.indexOf(time)] = undefined;
  }

  columns.forEach(({ name, header }, at) => {
    if (targets[at] !== undefined || (time !== undefined && timeParts.includes(at))) return;
    if (headerLine === undefined && !header) {
      const cause = `there is no header, and the rows have ${columns.length} cells where the dataset has ${fields.length} columns; name them with the option "columnNames"`;
      throw faultProblem({ line: 1, cause });
    }
    if (!header) return;
    const cause = find(header) === undefined ? unknownColumn(fields) : `the header has ${quote(header)} twice`;
    throw faultProblem({ line: headerLine ?? 1, column: find(header) === undefined ? header : name, cause });
  });
  return { targets, time };
}
