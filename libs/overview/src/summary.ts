import type { Definition } from '#dataset';
import type { Following } from '#table';

/** What `GET /v1/datasets/:name` answers. */
export interface DatasetSummary {
  name: string;
  definition: Definition;
  version: number;
  rows: number;
  files: number;
  bytes: number;
  partitions: number;
  updatedAt: string | null;
  rejects: number;
  lag: number | null;
  following: Following | null;
  gaps: { topic: string; partition: number; from: number; to: number; noticedAt: string }[];
  stalls: { topic: string; partition: number | null; reason: string; cause: string; noticedAt: string }[];
}
