import { findField, isScalar, pathId, resolvePath, scalarPaths, typeName, type Field, type Path } from '#columns';
import { formatBytes, LIMITS, memoized, parseBytes, parseDuration, quote } from '#runtime';
import type { CODECS, Definition, ON_DUPLICATE } from './definition.js';
import { badDefinition, tooManyColumns } from './fault.js';
import { columnsOfPart, parseKeyPart, type KeyPart, type ScalarColumn } from './key-part.js';
import { faultInFieldNames, JOB, SEQ } from './names.js';
import { shownDefinition, withColumnIds, type StoredColumn, type StoredDefinition } from './stored-definition.js';
import { parseType } from './type-syntax.js';

/** A checked definition with its defaults filled in. It is plain data, so it can be sent to a thread. */
export interface Schema {
  stored: StoredDefinition;
  /** `stored` as users see it. It is not enumerable, so a copy for a thread, which could not take it, lacks it. */
  definition: Definition;
  /** The user's columns, in the order of `stored.columns`, without `_job` and `_seq`. */
  fields: Field[];
  time?: ScalarColumn;
  location?: { latitude: ScalarColumn; longitude: ScalarColumn };
  partitionBy: KeyPart[];
  sortBy: ScalarColumn[];
  /** The definition's `key`. Empty if rows may repeat. */
  primaryKey: ScalarColumn[];
  onDuplicate: (typeof ON_DUPLICATE)[number];
  codec: (typeof CODECS)[number];
  targetFileBytes: number;
  flushAfterMs: number;
  retentionMs?: number;
}

const FILE_BYTES = { least: 16 * 1024, most: 2 ** 30 };
const TIME_KINDS = ['timestamp', 'date'];
const DEGREE_KINDS = ['double', 'float', 'int'];

/** For a definition with no column ids. */
export const schemaOf = (definition: Definition): Schema => schemaOfStored(withColumnIds(definition));

export function schemaOfStored(stored: StoredDefinition): Schema {
  const definition = shownDefinition(stored);
  const fields = fieldsOf(stored.columns);
  if (fields.length === 0 && !(stored.stream && stored.newColumns === 'add'))
    throw badDefinition('columns', 'a dataset needs at least one column, or a stream and newColumns: add');
  const column = (name: string, place: string, kinds?: string[]): ScalarColumn => {
    const found = resolvePath(fields, [name]) ?? resolvePath(fields, name.split('.'));
    if (!found) throw badDefinition(place, `there is no column ${quote(name)}`);
    if (isScalar(found.type) && (!kinds || kinds.includes(found.type.kind)))
      return { path: found.path, type: found.type };
    throw badDefinition(
      place,
      `${quote(name)} is ${typeName(found.type)}, and must be ${kinds?.join(' or ') ?? 'a scalar'}`,
    );
  };

  const timeName = definition.time ?? defaultTime(fields);
  const time = timeName === undefined ? undefined : column(timeName, 'time', TIME_KINDS);
  const location = definition.location && {
    latitude: column(definition.location.latitude, 'location.latitude', DEGREE_KINDS),
    longitude: column(definition.location.longitude, 'location.longitude', DEGREE_KINDS),
  };
  const { partitionBy = [], sortBy, retention } = definition;
  if (partitionBy.length > LIMITS.partitionKeyParts) {
    throw badDefinition('partitionBy', `a key has at most ${LIMITS.partitionKeyParts} parts`);
  }
  if (retention !== undefined && !time) throw badDefinition('retention', 'it needs a time column');

  const schema: Schema = {
    stored,
    definition,
    fields,
    time,
    location,
    partitionBy: partitionBy.map((text, at) =>
      parseKeyPart(text, `partitionBy[${at}]`, { fields, column, time, location }),
    ),
    sortBy: sortBy?.map((name, at) => column(name, `sortBy[${at}]`)) ?? (time ? [time] : []),
    primaryKey: (definition.key ?? []).map((name, at) => column(name, `key[${at}]`)),
    onDuplicate: definition.onDuplicate ?? 'replace',
    codec: definition.codec ?? 'zstd',
    targetFileBytes: fileBytes(definition.targetFileSize ?? '128MB'),
    flushAfterMs: duration(definition.flushAfter ?? '5s', 'flushAfter'),
    retentionMs: retention === undefined ? undefined : duration(retention, 'retention'),
  };
  checkPrimaryKey(schema);
  return Object.defineProperty(schema, 'definition', { enumerable: false });
}

function checkPrimaryKey({ primaryKey, partitionBy }: Schema): void {
  if (primaryKey.length === 0) return;
  if (primaryKey.length > LIMITS.keyColumns) throw badDefinition('key', `it has at most ${LIMITS.keyColumns} columns`);
  const ids = primaryKey.map(({ path }) => pathId(path));
  const repeat = ids.findIndex((id, at) => ids.indexOf(id) < at);
  if (repeat >= 0) throw badDefinition(`key[${repeat}]`, 'this column is named twice');
  const lacking = partitionBy.flatMap(columnsOfPart).find(({ path }) => !ids.includes(pathId(path)));
  if (lacking) throw badDefinition('key', `it must include ${quote(lacking.path.join('.'))}, which partitionBy uses`);
}

/** The columns whose values decide a row's file, and its place in that file. */
export const placingColumns = ({ partitionBy, sortBy }: Schema): ScalarColumn[] => [
  ...partitionBy.flatMap(columnsOfPart),
  ...sortBy,
];

/**
 * The layout of files that partition keys share. They are sorted by the columns of the key, so that row groups prune as
 * partitions do. Periods come last, since rows are mostly sorted by that time anyway.
 */
export const sharedSchema = memoized((schema: Schema): Schema => {
  const isPeriod = ({ transform }: KeyPart) => +!['identity', 'bucket', 'grid'].includes(transform);
  const columns = placingColumns({
    ...schema,
    partitionBy: schema.partitionBy.toSorted((a, b) => isPeriod(a) - isPeriod(b)),
  });
  return {
    ...schema,
    partitionBy: [],
    sortBy: [...new Map(columns.map((column) => [pathId(column.path), column])).values()],
  };
});

/** The time column of a definition that names none. */
export const defaultTime = (fields: readonly Field[]): string | undefined =>
  fields.find(({ type }) => type.kind === 'timestamp')?.name;

/** What a table stores. It names the time column, so that no later change to the columns can make it another. */
export const pinnedDefinition = ({ stored, fields }: Schema): StoredDefinition => ({
  ...stored,
  time: stored.time ?? defaultTime(fields),
});

/** The columns of a data file. */
export const storedFields = (schema: Schema): Field[] => [...schema.fields, JOB, SEQ];

/** The stored columns that hold these paths. */
export function fieldsHolding(schema: Schema, columns: readonly { path: Path }[]): Field[] {
  const names = new Set(columns.map(({ path }) => path[0]));
  return storedFields(schema).filter(({ name }) => names.has(name));
}

/** Their ids. Those of `_job` and `_seq` are above any that a user's column gets. */
export const storedIds = ({ stored }: Schema): number[] => [...stored.columns.map(({ id }) => id), 2e9 + 1, 2e9 + 2];

export function fieldsOf(columns: readonly StoredColumn[]): Field[] {
  const names = columns.map(({ name }) => name);
  const reserved = names.find((name) => findField([JOB, SEQ], name));
  const fault = reserved ? `${quote(reserved)} is a reserved name` : faultInFieldNames(names);
  if (fault) throw badDefinition('columns', fault);
  const fields = columns.map(({ name, type }) => ({ name, type: parseType(type, `columns.${name}`) }));
  if (Math.max(fields.length, scalarPaths(fields).length) > LIMITS.columns) throw tooManyColumns();
  return fields;
}

function fileBytes(size: string | number): number {
  const bytes = typeof size === 'number' ? size : parseBytes(size);
  if (bytes !== undefined && bytes >= FILE_BYTES.least && bytes <= FILE_BYTES.most) return bytes;
  const range = `${formatBytes(FILE_BYTES.least)} to ${formatBytes(FILE_BYTES.most)}`;
  throw badDefinition('targetFileSize', `expected a size from ${range}, such as "128MB"`);
}

function duration(text: string, place: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds) return milliseconds;
  throw badDefinition(place, `${quote(text)} is not a duration such as "500ms", "5s", "10m", "12h" or "400d"`);
}
