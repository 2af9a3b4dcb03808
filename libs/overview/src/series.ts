import { z } from 'zod';
import { columnAt, resolvePath, typeName } from '#columns';
import { badRequest, quote } from '#runtime';
import { fieldsHolding, type Query, type Scanner } from '#scan';
import { doublesOf, isNumeric, millisOf } from './numbers.js';
import { TimeBuckets } from './time-buckets.js';

const numbers = z.array(z.number());

export const seriesSchema = z.object({
  step: z.int().describe('The width of a bucket, in milliseconds'),
  time: numbers.describe('The start of each bucket that holds a value, in milliseconds since 1970'),
  count: numbers,
  min: numbers,
  mean: numbers,
  max: numbers,
  skipped: z.int().describe('Matching rows with no time, or whose value is null, NaN or infinite'),
  version: z.int(),
});

export type Series = z.infer<typeof seriesSchema>;

/** One column of the whole result against time. Each bucket keeps its extremes, so that a spike survives. */
export async function seriesOf(
  scanner: Scanner,
  query: Query,
  { column: name, buckets: most }: { column: string; buckets: number },
): Promise<Series> {
  const { time, fields } = query.schema;
  if (!time) throw badRequest('no-time', 'A series needs a dataset with a time column');
  const column = resolvePath(fields, [name]) ?? resolvePath(fields, name.split('.'));
  if (!column) throw badRequest('unknown-column', `column: there is no column ${quote(name)}`, { column: name });
  if (!isNumeric(column.type)) {
    const cause = `${quote(name)} is ${typeName(column.type)}, and must be a number`;
    throw badRequest('not-a-number', `column: ${cause}`, { column: name });
  }

  const buckets = new TimeBuckets(most);
  let rows = 0;
  for await (const batch of scanner.unordered({ ...query, fields: fieldsHolding(query.schema, [time, column]) })) {
    buckets.add(millisOf(columnAt(batch, time.path)), doublesOf(columnAt(batch, column.path)));
    rows += batch.length;
  }
  const list = buckets.list();
  const each = (member: keyof (typeof list)[number]): number[] => list.map((bucket) => bucket[member]);
  return {
    step: buckets.step,
    time: each('time'),
    count: each('count'),
    min: each('min'),
    mean: each('mean'),
    max: each('max'),
    skipped: list.reduce((left, { count }) => left - count, rows),
    version: query.snapshot.version,
  };
}
