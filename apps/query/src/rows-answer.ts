import { sliceBatch, type Batch } from '#columns';
import { jsonRows, OUTPUT_FORMATS, writeRows, type OutputFormat } from '#formats';
import { LIMITS } from '#runtime';
import {
  fieldsHolding,
  formatCursor,
  parseColumns,
  select,
  type OutputField,
  type Query,
  type RowScan,
  type Scanner,
  type SortKey,
} from '#scan';
import { Answer, JSON_TYPE } from '#service';
import { pageRows } from './parameters.js';

type Batches = Iterable<Batch> | AsyncIterable<Batch>;

interface Shape {
  columns?: string;
  limit?: number;
  format?: OutputFormat;
  exact?: boolean;
  order?: 'sorted' | 'any';
}

export function answerRows(scanner: Scanner, query: Query, shape: Shape): Promise<Answer> {
  const fields = parseColumns(shape.columns, query.schema);
  const { format = 'json' } = shape;
  return format === 'json'
    ? jsonPage(scanner, query, fields, pageRows(shape.limit))
    : stream(scanner, query, fields, { ...shape, format });
}

async function jsonPage(scanner: Scanner, query: Query, fields: OutputField[], limit: number): Promise<Answer> {
  const { snapshot, schema, after } = query;
  const { batches, next } = await scanner.page({ ...query, fields: fieldsHolding(schema, fields) }, { limit, after });
  const rows = jsonRows(batches.map((batch) => select(batch, fields)));
  const rest = `,"next":${next ? `"${formatCursor(snapshot, next)}"` : 'null'},"version":${snapshot.version}}`;
  return new Answer(JSON_TYPE, Buffer.concat([Buffer.from('{"rows":'), rows, Buffer.from(rest)]));
}

async function stream(
  scanner: Scanner,
  query: Query,
  fields: OutputField[],
  shape: Shape & { format: OutputFormat },
): Promise<Answer> {
  const { format, exact } = shape;
  const { snapshot, schema } = query;
  const { location } = schema;
  const points = format === 'geojson' && location ? fieldsHolding(schema, Object.values(location)) : [];
  const read = [...fields, ...points.map((field) => ({ ...field, path: [field.name] }))];
  const { batches, next } = await upTo(scanner, { ...query, fields: fieldsHolding(schema, read) }, shape);
  const body = writeRows(format, selecting(batches, read), { fields, location, exact });
  const headers = {
    'tidemark-version': String(snapshot.version),
    ...(next && { 'tidemark-next': formatCursor(snapshot, next) }),
  };
  return new Answer(OUTPUT_FORMATS[format].contentType, body, { headers });
}

async function upTo(
  scanner: Scanner,
  scan: Query & RowScan,
  { limit, order }: Shape,
): Promise<{ batches: Batches; next?: SortKey }> {
  const { after } = scan;
  if (limit === undefined)
    return { batches: order === 'any' && !after ? scanner.unordered(scan) : scanner.sorted(scan, after) };
  if (limit <= LIMITS.pageRows) return scanner.page(scan, { limit, after });
  // These are too many rows to hold, and the cursor goes out before them. A pass over the keys alone finds it.
  const { next } = await scanner.page({ ...scan, fields: [] }, { limit: 1, offset: limit - 1, after });
  return { batches: firstRows(scanner.sorted(scan, after), limit), next };
}

async function* firstRows(batches: Batches, limit: number): AsyncIterable<Batch> {
  let left = limit;
  for await (const batch of batches) {
    yield sliceBatch(batch, 0, Math.min(left, batch.length));
    if ((left -= batch.length) <= 0) return;
  }
}

async function* selecting(batches: Batches, fields: OutputField[]): AsyncIterable<Batch> {
  for await (const batch of batches) yield select(batch, fields);
}
