import { z } from 'zod';

/** A report stays this small however large its dataset is. */
export const SHOWN = { partitions: 500, filesPerPartition: 40 } as const;

const spread = z.object({ min: z.int(), median: z.int(), max: z.int() });
const shareRead = z.number().describe('The share of the bytes that the index could not rule out, from 0 to 1');
const layout = { partitionBy: z.array(z.string()), sortBy: z.array(z.string()) };

const partition = z.object({
  key: z.array(z.string().nullable()),
  outdated: z.boolean().describe('Its key is of an earlier partitionBy'),
  rows: z.int(),
  bytes: z.int(),
  files: z.int(),
  fileBytes: z.array(z.int()).describe(`The sizes of its ${SHOWN.filesPerPartition} largest files, largest first`),
});

export const adviceSchema = z.object({
  version: z.int(),
  rows: z.int(),
  bytes: z.int(),
  ...layout,
  partitions: z.object({
    count: z.int(),
    bytes: spread,
    shown: z.array(partition).describe(`The ${SHOWN.partitions} largest, in key order`),
  }),
  files: z.object({
    count: z.int(),
    bytes: spread,
    targetBytes: z.int(),
    outdated: z.int().describe('Files of an earlier layout, which compaction has yet to move'),
    histogram: z.array(z.object({ upToBytes: z.int(), files: z.int() })).describe('Each step is twice the one before'),
  }),
  keys: z.array(z.object({ part: z.string(), values: z.int() })).describe('The cardinality of each key part'),
  filters: z
    .object({
      count: z.int(),
      shareRead: shareRead.nullable(),
      columns: z
        .array(z.object({ column: z.string(), filters: z.int(), shareRead }))
        .describe('The columns that they tested, the most used first'),
    })
    .describe('The last filters that this process answered'),
  recommendation: z.object({
    change: z.boolean().describe('False means: leave it as it is'),
    ...layout,
    reasons: z.array(z.string()),
  }),
});

export type Advice = z.infer<typeof adviceSchema>;
