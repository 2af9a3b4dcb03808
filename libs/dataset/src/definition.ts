import { z } from 'zod';
import { badDefinition } from './fault.js';
import { readingOptionsSchema } from './reading-options.js';

export const CODECS = ['zstd', 'snappy', 'gzip', 'lz4', 'none'] as const;

const columnSchema = z.union(
  [z.string(), z.strictObject({ type: z.string(), units: z.string().optional(), description: z.string().optional() })],
  { error: 'expected a type such as "double" or "list<string>", or { "type", "units", "description" }' },
);

const settings = {
  time: z.string().describe('The column that `from`, `to` and `retention` use. Default: the first timestamp column'),
  location: z.strictObject({ latitude: z.string(), longitude: z.string() }).describe('The columns that `bbox` uses'),
  partitionBy: z.array(z.string()).describe('Columns, or year, month, day, hour, bucket(n, column), grid(degrees)'),
  sortBy: z.array(z.string()).describe('The order of rows in files and answers. Default: the time column'),
  codec: z.enum(CODECS).describe('Default: zstd'),
  targetFileSize: z.union([z.string(), z.number()]).describe('Such as "128MB", the default'),
  flushAfter: z.string().describe('The longest that a row waits for its commit. Default: "5s"'),
  retention: z.string().describe('Rows older than this, such as "400d", are dropped'),
  reading: readingOptionsSchema.describe('How to read the files that are sent to this dataset'),
};

/** Every member may be left out, and null puts a setting back to its default. */
export const definitionChangeSchema = z
  .strictObject({
    columns: z.record(z.string(), columnSchema),
    ...(Object.fromEntries(Object.entries(settings).map(([name, schema]) => [name, schema.nullable()])) as {
      [Name in keyof typeof settings]: z.ZodNullable<(typeof settings)[Name]>;
    }),
    source: z.string().describe('Makes this a subset, fed from that dataset'),
    where: z.string().describe("A subset's filter"),
    keep: z.array(z.string()).describe('The columns, or nested paths, that a subset keeps'),
    drop: z.array(z.string()).describe('The columns, or nested paths, that a subset leaves out'),
  })
  .partial();

export type DefinitionChange = z.infer<typeof definitionChangeSchema>;
export type ColumnDefinition = z.infer<typeof columnSchema>;

/** A definition as it is stored and shown. A subset's `columns` are worked out from its source. */
export type Definition = { [Name in keyof DefinitionChange]: NonNullable<DefinitionChange[Name]> } & {
  columns: Record<string, ColumnDefinition>;
};

export function parseDefinitionChange(json: unknown): DefinitionChange {
  const parsed = definitionChangeSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw badDefinition(z.core.toDotPath(path) || 'definition', message);
}

export const typeTextOf = (column: ColumnDefinition): string => (typeof column === 'string' ? column : column.type);
