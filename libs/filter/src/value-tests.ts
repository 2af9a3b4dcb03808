import {
  columnOf,
  compareEntries,
  entryCount,
  entryText,
  wordsOf,
  type Column,
  type Dictionary,
  type LongColumn,
  type NumberColumn,
  type TextColumn,
} from '#columns';
import type { Mask, Question } from '#kernels';
import { compareWords } from './compare-words.js';
import type { Test } from './filter.js';
import { patternOf } from './like.js';

type ValueTest = Test & { kind: 'compare' | 'in' | 'like' };

/** Runs one test. It only asks "below", "at most" and "equal to one of these"; the other tests are their inverses. */
interface Masker {
  /** Sets the mask for each row. What it sets for a null row does not matter. */
  run(column: Column, mask: Mask): void;
  inverted: boolean;
}

/** Up to this many constants, a SIMD pass for each is quicker than a search for each row. */
const MOST_PASSES = 16;

export function maskerOf(test: ValueTest): Masker {
  if (test.kind === 'like') {
    const pattern = patternOf(test);
    return { run: byEntry((dictionary, code) => pattern.matches(entryText(dictionary, code))), inverted: test.negated };
  }
  const inverted = test.kind === 'in' ? test.negated : test.operator[0] === '>';
  const question = test.kind === 'in' ? 'equal' : test.operator === '<' || test.operator === '>=' ? 'below' : 'at most';
  const values = test.kind === 'in' ? test.values : [test.value];
  const { type } = test.column;

  if (type.kind === 'string' || type.kind === 'binary')
    return { run: byText(question, columnOf(type, values) as TextColumn), inverted };
  const isWide = type.kind === 'long' || type.kind === 'timestamp' || type.kind === 'decimal';
  const constants = isWide ? (values as bigint[]) : values.map(Number);
  if (type.kind !== 'decimal' && values.length <= MOST_PASSES) return { run: byPasses(question, constants), inverted };
  return {
    run: isWide ? byWords(question, columnOf(type, values) as LongColumn) : bySet(new Set<unknown>(constants)),
    inverted,
  };
}

function byPasses(question: Question, constants: readonly (number | bigint)[]): Masker['run'] {
  return (column, mask) => {
    if (constants.length === 0) mask.fill(false);
    for (let at = 0; at < constants.length; at++) {
      compare(at === 0 ? mask : mask.spare(), column as NumberColumn | LongColumn, question, constants[at]);
      if (at > 0) mask.or(mask.spare());
    }
  };
}

function compare(mask: Mask, { values }: NumberColumn | LongColumn, question: Question, constant: number | bigint) {
  if (constant === constant) return mask.compare(values, question, constant);
  // NaN is above every number, and equal to itself.
  if (question === 'at most') return mask.fill(true);
  mask.compare(values, 'at most', Infinity);
  if (question === 'equal') mask.invert();
}

function bySet(constants: Set<unknown>): Masker['run'] {
  return (column, mask) => {
    const [{ values }, flags] = [column as NumberColumn, new Uint8Array(column.length)];
    for (let row = 0; row < flags.length; row++) flags[row] = +constants.has(values[row]);
    mask.set(flags);
  };
}

function byWords(question: Question, constants: LongColumn): Masker['run'] {
  const wanted = wordsOf(constants.values);
  const width = constants.type.kind === 'decimal' ? 4 : 2;
  const bound = question === 'below' ? 0 : 1;
  return (column, mask) => {
    const [words, flags] = [wordsOf((column as LongColumn).values), new Uint8Array(column.length)];
    const order = (row: number, at: number): number => compareWords(words, row, wanted, at, width);
    for (let row = 0; row < flags.length; row++)
      flags[row] = +(question === 'equal' ? includes(constants.length, order, row) : order(row, 0) < bound);
    mask.set(flags);
  };
}

function byText(question: Question, { dictionary: wanted, codes, length }: TextColumn): Masker['run'] {
  const bound = question === 'below' ? 0 : 1;
  return byEntry((dictionary, code) =>
    question === 'equal'
      ? includes(length, (entry, at) => compareEntries(dictionary, entry, wanted, codes[at]), code)
      : compareEntries(dictionary, code, wanted, codes[0]) < bound,
  );
}

/** Tests each dictionary entry once, when a row first uses it. */
function byEntry(passes: (dictionary: Dictionary, code: number) => boolean): Masker['run'] {
  return (column, mask) => {
    const { dictionary, codes, valid, length } = column as TextColumn;
    const [known, flags] = [new Uint8Array(entryCount(dictionary)), new Uint8Array(length)];
    for (let row = 0; row < length; row++)
      if (!valid || valid[row]) flags[row] = (known[codes[row]] ||= passes(dictionary, codes[row]) ? 2 : 1) - 1;
    mask.set(flags);
  };
}

/** Binary search for a row's value among sorted constants. */
function includes(length: number, order: (row: number, at: number) => number, row: number): boolean {
  for (let low = 0, high = length; low < high;) {
    const middle = (low + high) >>> 1;
    const sign = order(row, middle);
    if (sign === 0) return true;
    if (sign < 0) high = middle;
    else low = middle + 1;
  }
  return false;
}
