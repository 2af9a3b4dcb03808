import {
  columnAt,
  columnOf,
  parseTimestamp,
  rowOrder,
  rowRange,
  sortRows,
  take,
  type Batch,
  type Column,
  type Zone,
} from '#columns';
import type { Schema } from '#dataset';
import { ALWAYS } from '#filter';
import { samePath } from '#table';
import type { Accumulator } from '../aggregates/accumulator.js';
import {
  answerColumns,
  parseAggregation,
  type AggregateParameters,
  type Aggregation,
} from '../aggregates/aggregation.js';
import { BucketCoder, secondsOf } from '../aggregates/bucket-coder.js';
import type { Call } from '../aggregates/calls.js';
import { Counts } from '../aggregates/counts.js';
import { Ends, NumberExtremes, PickedExtremes } from '../aggregates/extremes.js';
import { filled } from '../aggregates/fill.js';
import { bucketsBetween, gridOf, inOrder, placeGroups } from '../aggregates/grid.js';
import { Deviations, ExactSums, FloatSums } from '../aggregates/sums.js';
import { soleValue } from '../groups/by-columns.js';
import { NULL_CODE, ValueCoder } from '../groups/coder.js';
import { checkGroupBytes, Grouping } from '../groups/grouping.js';
import type { Candidate } from '../plan.js';
import type { Query } from '../query.js';
import type { Reader } from '../reader.js';
import { SEQ_COLUMN } from '../sort-key.js';
import { unordered } from './unordered.js';

/** A row for each group, in the order of its bucket and then of `by`. It reads only what statistics do not settle. */
export async function aggregate(reader: Reader<Query>, parameters: AggregateParameters): Promise<Batch> {
  const { schema } = reader.scan;
  const aggregation = parseAggregation(parameters, schema);
  const { by, buckets, calls } = aggregation;
  const keys = buckets ? [...by, buckets.column] : by;
  const coders = by.map(({ type }) => new ValueCoder(type));
  const bucketCoder = buckets && new BucketCoder(buckets.column.type, buckets.calendar);
  const grouping = new Grouping(bucketCoder ? [...coders, bucketCoder] : coders);
  const accumulators = calls.map((call) => accumulatorOf(call, schema));

  function settle({ part, filter }: Candidate<Zone>): boolean {
    if (filter !== ALWAYS) return false;
    const adders = accumulators.map((accumulator) => accumulator.fromStats?.(part));
    const group = adders.includes(undefined) ? undefined : soleGroup(part, aggregation);
    if (!group) return false;
    const stretches = grouping.add(group, 1);
    for (const add of adders) add!(stretches, grouping.size);
    return true;
  }

  const fields = reader.fieldsWith([], [...keys, ...accumulators.flatMap(({ columns }) => columns)]);
  for await (const batch of unordered(reader, fields, settle)) {
    if (bucketCoder) bucketCoder.isSorted = samePath(batch.sortBy.at(0) ?? [], buckets.column.path);
    const stretches = grouping.add(
      keys.map(({ path }) => columnAt(batch, path)),
      batch.length,
    );
    let bytes = grouping.byteLength;
    for (const accumulator of accumulators) {
      accumulator.add(batch, stretches, grouping.size);
      checkGroupBytes((bytes += accumulator.byteLength));
      if (reader.shouldYield(batch.length)) await reader.yield();
    }
  }

  const results = accumulators.map((accumulator) => accumulator.finish(grouping.size));
  const columns = await arranged(reader, aggregation, grouping, results);
  const answer = answerColumns(aggregation, schema).map((column, at) => ({ ...column, type: columns[at].type }));
  return { fields: answer, columns, length: columns[0].length };
}

function accumulatorOf(call: Call, { time }: Schema): Accumulator {
  const { aggregate, column } = call;
  if (aggregate === 'count' || !column) return new Counts(column);
  const { kind } = column.type;
  switch (aggregate) {
    case 'sum':
    case 'avg':
      return new (kind === 'float' || kind === 'double' ? FloatSums : ExactSums)([column], call);
    case 'stddev':
      return new Deviations([column]);
    case 'min':
    case 'max':
      return new (['boolean', 'int', 'date', 'float', 'double'].includes(kind) ? NumberExtremes : PickedExtremes)(
        [column],
        aggregate,
      );
    case 'first':
    case 'last':
      return new Ends(column, [time!, SEQ_COLUMN], aggregate);
  }
}

/** The key columns of one row, if statistics show that all rows of the zone are in that row's group. */
function soleGroup(zone: Zone, { by, buckets }: Aggregation): Column[] | undefined {
  const values = by.map(({ path }) => soleValue(zone, path));
  if (zone.rows === 0 || values.includes(undefined)) return undefined;
  const columns = by.map(({ type }, at) => columnOf(type, [values[at]!]));
  if (!buckets) return columns;
  const { min, max, nulls } = zone.stats(buckets.column.path);
  if (nulls !== 0 || min === undefined || max === undefined) return undefined;
  if (!buckets.calendar.holdsAll(secondsOf(min), secondsOf(max))) return undefined;
  return [...columns, columnOf(buckets.column.type, [min])];
}

/** Bytes for a value of the answer, and for its place in the grid. */
const CELL_BYTES = 16;

/** The answer's columns, sorted, and with the empty buckets if they are to be filled. */
async function arranged(
  reader: Reader<Query>,
  { buckets, calls }: Aggregation,
  grouping: Grouping,
  results: Column[],
): Promise<Column[]> {
  const by = grouping.keys();
  if (!buckets) {
    const rows = sortRows(rowRange(0, grouping.size), rowOrder(by, by));
    return [...by, ...results].map((column) => take(column, rows));
  }
  const [time, { codes: starts, parents }] = [by.pop()!, grouping.lastSplit()];
  const placed = placeGroups(starts, parents, by);
  const { calendar, column, fill } = buckets;
  if (!fill) {
    const rows = inOrder(placed);
    return [time, ...by, ...results].map((column) => take(column, rows));
  }

  const { from, to } = reader.scan.bounds;
  let [first, last] = [
    from ? secondsOf(parseTimestamp(from)!) : Infinity,
    to ? secondsOf(parseTimestamp(to)!) : -Infinity,
  ];
  for (const start of starts) if (start !== NULL_CODE) [first, last] = [Math.min(first, start), Math.max(last, start)];
  const seriesCount = by.length === 0 ? 1 : placed.series.length;
  const all = gridOf(placed, await bucketsBetween(reader, calendar, first, last, seriesCount), seriesCount, by);
  checkGroupBytes(CELL_BYTES * all.starts.length * (1 + by.length + results.length));
  return [
    new BucketCoder(column.type, calendar).valuesOf(all.starts),
    ...all.by,
    ...results.map((result, at) => filled(result, calls[at], all.grid, fill)),
  ];
}
