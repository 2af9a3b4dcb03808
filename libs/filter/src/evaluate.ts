import { columnAt, type Batch, type Column, type Rows } from '#columns';
import { Mask } from '#kernels';
import { memoized } from '#runtime';
import { flagsWithin } from './circle.js';
import { orderAcross } from './column-order.js';
import { holds, type Filter, type Operator } from './filter.js';
import { maskerOf } from './value-tests.js';

/** Counted from `first`. */
export const matchingRows = (filter: Filter, batch: Batch, first = 0): Rows =>
  Mask.use(batch.length, (mask) => (fill(mask, filter, batch), mask.rows(first)));

export const countMatches = (filter: Filter, batch: Batch): number =>
  Mask.use(batch.length, (mask) => (fill(mask, filter, batch), mask.count()));

const maskerFor = memoized(maskerOf);

function fill(mask: Mask, filter: Filter, batch: Batch): void {
  switch (filter.kind) {
    case 'and':
    case 'or': {
      const { kind, filters } = filter;
      if (filters.length > 0) fill(mask, filters[0], batch);
      else mask.fill(kind === 'and');
      for (let at = 1; at < filters.length; at++) {
        const spare = mask.spare();
        fill(spare, filters[at], batch);
        mask[kind](spare);
      }
      return;
    }
    case 'unknown':
      return mask.fill(false);
    case 'null': {
      const { valid } = columnAt(batch, filter.column.path);
      if (valid) mask.set(valid);
      else mask.fill(true);
      if (!filter.negated) mask.invert();
      return;
    }
    case 'columns':
      return mask.set(
        flagsAcross(columnAt(batch, filter.column.path), filter.operator, columnAt(batch, filter.other.path)),
      );
    case 'near': {
      const [latitude, longitude] = [columnAt(batch, filter.column.path), columnAt(batch, filter.other.path)];
      mask.set(flagsWithin(filter.circle, latitude, longitude));
      if (filter.negated) mask.invert();
      dropNulls(mask, latitude);
      return dropNulls(mask, longitude);
    }
    default: {
      const masker = maskerFor(filter);
      const column = columnAt(batch, filter.column.path);
      masker.run(column, mask);
      if (masker.inverted) mask.invert();
      dropNulls(mask, column);
    }
  }
}

function dropNulls(mask: Mask, { valid }: Column): void {
  if (!valid) return;
  const spare = mask.spare();
  spare.set(valid);
  mask.and(spare);
}

function flagsAcross(left: Column, operator: Operator, right: Column): Uint8Array {
  const flags = new Uint8Array(left.length);
  const order = orderAcross(left, right);
  const outcomes = [-1, 0, 1].map((sign) => +holds(operator, sign));
  for (let row = 0; row < flags.length; row++)
    if (left.valid?.[row] !== 0 && right.valid?.[row] !== 0) flags[row] = outcomes[Math.sign(order(row, row)) + 1];
  return flags;
}
