import { badRequest } from '#runtime';
import { isMarker } from './hive.js';
import { LocalFiles } from './local.js';
import { S3Files } from './s3.js';
import type { Source } from './source.js';

/**
 * Gives the work every file that the paths name, in order: files, folders with all below them, `s3://` objects and
 * prefixes, and `-` for standard input. Empty files, which Spark writes for empty tasks, are left out.
 */
export async function withSources<Result>(
  paths: readonly string[],
  work: (sources: Source[]) => Promise<Result>,
): Promise<Result> {
  const [local, s3] = [new LocalFiles(), new S3Files()];
  try {
    const sources: Source[] = [];
    for (const path of paths.filter((path) => !isMarker(path))) {
      for await (const source of (/^[a-z][a-z0-9]+:\/\//i.test(path) ? s3 : local).under(path)) {
        if (source.size > 0) sources.push(source);
      }
    }
    if (sources.length === 0) throw badRequest('no-input', `There is nothing to read in ${paths.join(', ')}`);
    return await work(sources);
  } finally {
    s3.close();
    await local.close();
  }
}
