import type { ReadingOptions } from '#dataset';
import { Inference, inferFrom } from '#formats';
import { partitionTypes } from './hive.js';
import { naming, type Source } from './source.js';

export interface InferOptions {
  reading?: ReadingOptions;
  onError?: 'reject' | 'skip';
  /** Hears of each piece that is read. */
  onBytes?: (count: number) => void;
}

/** A definition for all the rows of all the files, with a column for each key of their Hive folders. */
export async function inferSources(
  sources: readonly Source[],
  { reading, onError, onBytes }: InferOptions = {},
): Promise<ReturnType<Inference['result']>> {
  const inference = new Inference(reading);
  for (const source of sources) {
    const read: Source['read'] = (range) => (onBytes?.(range.length), source.read(range));
    await naming(source, () => inferFrom(inference, { size: source.size, read }, { format: source.format, onError }));
  }
  const conclude = () => Promise.resolve(inference.result());
  const inferred = await (sources.length === 1 ? naming(sources[0], conclude) : conclude());

  const { columns } = inferred.definition;
  for (const [key, type] of partitionTypes(sources.map(({ partition }) => partition))) {
    if (!Object.keys(columns).some((name) => name.toLowerCase() === key.toLowerCase())) columns[key] = type;
  }
  return inferred;
}
