import { z } from 'zod';
import { sliceBatch, type Batch } from '#columns';
import { aboutOf, describedFields, fieldsHolding } from '#dataset';
import {
  formatRows,
  jsonItems,
  OUTPUT_FORMAT_NAMES,
  OUTPUT_FORMATS,
  type OutputFormat,
  type WriteOptions,
} from '#output';
import { LIMITS } from '#runtime';
import { formatCursor, parseColumns, select, type Query, type RowScan, type Scanner, type SortKey } from '#scan';
import { Answer, JSON_TYPE, rowSchema } from '#service';
import { pageRows, type RowsParameters } from './parameters.js';

export const rowsSchema = z.array(rowSchema);

/** The media types of all formats but JSON. */
export const FILE_TYPES = OUTPUT_FORMAT_NAMES.filter((name) => name !== 'json').map(
  (name) => OUTPUT_FORMATS[name].contentType,
);

export function answerRows(scanner: Scanner, query: Query, parameters: RowsParameters): Promise<Answer> {
  const { format = 'json' } = parameters;
  return format === 'json' ? jsonPage(scanner, query, parameters) : stream(scanner, query, format, parameters);
}

async function jsonPage(scanner: Scanner, query: Query, { columns, limit }: RowsParameters): Promise<Answer> {
  const { snapshot, schema, after, descending } = query;
  const fields = parseColumns(columns, schema);
  const pieces: Uint8Array[] = [];
  // Escapes can make JSON six times as long as its text, so each batch is measured by writing it.
  const bytesOf = (batch: Batch): number => {
    const json = jsonItems(select(batch, fields));
    pieces.push(json.subarray(pieces.length === 0 ? 1 : 0));
    return json.length;
  };
  const scan = { ...query, fields: fieldsHolding(schema, fields) };
  const { batches, next } = await scanner.page(scan, { limit: pageRows(limit), after, bytesOf });
  const rest = `],"next":${next ? `"${formatCursor(snapshot, next, descending)}"` : 'null'},"version":${snapshot.version}}`;
  const body = [Buffer.from('{"rows":['), ...pieces.slice(0, batches.length), Buffer.from(rest)];
  return new Answer(JSON_TYPE, Buffer.concat(body));
}

/** The columns that were asked for, and those to read for them, which for GeoJSON include the location. */
export function columnsFor({ schema }: Query, { columns, format }: Pick<RowsParameters, 'columns' | 'format'>) {
  const { location } = schema;
  const fields = parseColumns(columns, schema);
  const points = format === 'geojson' && location ? fieldsHolding(schema, Object.values(location)) : [];
  return { fields, read: [...fields, ...points.map((field) => ({ ...field, path: [field.name] }))] };
}

/** Rows as a file of their format. `fields` have their meanings. */
export function answerFile(
  { snapshot, schema, descending }: Query,
  batches: Iterable<Batch> | AsyncIterable<Batch>,
  { format, next, ...options }: Omit<WriteOptions, 'about' | 'time'> & { format: OutputFormat; next?: SortKey },
): Answer {
  const headers = {
    'tidemark-version': String(snapshot.version),
    ...(next && { 'tidemark-next': formatCursor(snapshot, next, descending) }),
  };
  const body = formatRows(format, batches, { ...options, about: aboutOf(schema), time: schema.time });
  return new Answer(OUTPUT_FORMATS[format].contentType, body, { headers });
}

async function stream(scanner: Scanner, query: Query, format: OutputFormat, asked: RowsParameters): Promise<Answer> {
  const [{ schema }, { exact, unitsLine }] = [query, asked];
  const { fields, read } = columnsFor(query, asked);
  const { batches, next } = await startReading(scanner, { ...query, fields: fieldsHolding(schema, read) }, asked);
  async function* upToLimit(left = Infinity): AsyncIterable<Batch> {
    for await (const batch of batches) {
      yield select(batch.length > left ? sliceBatch(batch, 0, left) : batch, read);
      if ((left -= batch.length) <= 0) return;
    }
  }
  const options = {
    format,
    next,
    exact,
    unitsLine,
    fields: describedFields(schema, fields),
    location: schema.location,
  };
  return answerFile(query, upToLimit(asked.limit), options);
}

/** The batches may go on past the limit. `next` is the key of the last row within it, if more follow. */
async function startReading(scanner: Scanner, scan: Query & RowScan, { limit, order }: RowsParameters) {
  const { after } = scan;
  if (limit === undefined) {
    return { batches: order === 'any' && !after ? scanner.unordered(scan) : scanner.sorted(scan, after) };
  }
  if (limit <= LIMITS.pageRows) {
    const { batches, next } = await scanner.page(scan, { limit, after });
    if (!next || batches.reduce((rows, batch) => rows + batch.length, 0) === limit) return { batches, next };
  }
  // These rows are too many or too large to hold. Their cursor is sent first, so a pass over the keys alone finds it.
  const { next } = await scanner.page({ ...scan, fields: [] }, { limit: 1, offset: limit - 1, after });
  return { batches: scanner.sorted(scan, after), next };
}
