import {
  columnAt,
  DictionaryBuilder,
  entryBytes,
  entryCount,
  repeatedText,
  withColumn,
  type Batch,
  type Column,
  type StructColumn,
  type TextColumn,
} from '#columns';
import { UNKNOWN_PLATFORM } from './codes.js';

export interface Collection {
  provider: string;
  project: string;
  /** The platform code of all the rows, where a folder gives one. */
  platform?: string;
}

/** Observations as the dataset's rows. */
export function storedRows(observations: Batch, collection: Collection): Batch {
  const { fields, length } = observations;
  const given = columnAt(observations, ['platform']) as StructColumn;
  const [named, ...others] = given.children;
  // Clients fail on a row with no platform.
  const code = withDefault(named as TextColumn, collection.platform ?? UNKNOWN_PLATFORM);
  const platform = { ...given, valid: null, children: [code, ...others] };
  const columns = observations.columns.map((column) => (column === given ? platform : finite(column)));
  const added = {
    provider: repeatedText(collection.provider, length),
    project: repeatedText(collection.project, length),
    platform_code: collection.platform === undefined ? code : repeatedText(collection.platform, length),
  };
  return Object.entries(added).reduce<Batch>((batch, entry) => withColumn(batch, ...entry), {
    fields,
    columns,
    length,
  });
}

function withDefault(column: TextColumn, text: string): TextColumn {
  const { valid, codes, dictionary } = column;
  if (!valid) return column;
  const builder = new DictionaryBuilder();
  const intern = (bytes: Uint8Array) => builder.intern(bytes, 0, bytes.length);
  const recoded = Array.from({ length: entryCount(dictionary) }, (_, code) => intern(entryBytes(dictionary, code)));
  const fallback = intern(Buffer.from(text));
  const filled = codes.map((code, row) => (valid[row] ? recoded[code] : fallback));
  return { ...column, valid: null, codes: filled, dictionary: builder.finish() };
}

/** CDMS let NaN in, and JSON has no such number. */
function finite(column: Column): Column {
  if (column.layout !== 'numbers' || column.type.kind !== 'double') return column;
  const { values, length } = column;
  let valid: Uint8Array | undefined;
  for (let row = 0; row < length; row++) {
    if (!Number.isFinite(values[row])) (valid ??= column.valid?.slice() ?? new Uint8Array(length).fill(1))[row] = 0;
  }
  return valid ? { ...column, valid } : column;
}
