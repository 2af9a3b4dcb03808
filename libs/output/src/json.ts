import { isAllNull, type Batch, type Column, type Field, type ListColumn, type StructColumn } from '#columns';
import { spellEach, spellRows, type Entries, type SpelledColumn, type SpelledValues } from '#kernels';
import { scalarValues } from './scalars.js';

export interface JsonOptions {
  /** Leaves out the null members of structs. A row's own columns are always there. */
  omitNullMembers?: boolean;
  /** Writes a whole float or double as 30.0, for clients that would take 30 for an integer. */
  pointInDoubles?: boolean;
}

const [OPEN_LIST, CLOSE_LIST] = [Buffer.from('['), Buffer.from(']')];

/** The rows as a JSON array of objects, in UTF-8. */
export function jsonRows(batches: Batch | readonly Batch[], options: JsonOptions = {}): Uint8Array {
  const items = [batches].flat().flatMap((batch) => (batch.length > 0 ? [jsonItems(batch, options)] : []));
  return Buffer.concat([OPEN_LIST, ...items.map((bytes, at) => bytes.subarray(at === 0 ? 1 : 0)), CLOSE_LIST]);
}

/** An object for each row, each after a comma. */
export const jsonItems = (batch: Batch, options: JsonOptions = {}): Uint8Array =>
  spellRows(membersOf(batch, ',{', options), batch.length, { after: '}' });

export const jsonLines = (batch: Batch): Uint8Array => spellRows(membersOf(batch, '{'), batch.length, { after: '}\n' });

/** The JSON of each row's value, which is empty for a null. */
export const jsonEntries = (column: Column): Entries =>
  spellEach([{ ...jsonValues(column, {}), before: '', ifNull: '' }], column.length);

/** What spells an object up to its closing brace. `opening` stands before its first key. */
export function membersOf(
  { fields, columns }: Pick<Batch, 'fields' | 'columns'>,
  opening: string,
  options: JsonOptions = {},
  omitNulls = false,
): SpelledColumn[] {
  const members: SpelledColumn[] = [];
  // A column that is all null is written with the next key, so that it costs next to nothing.
  let waiting = opening;
  fields.forEach(({ name }, at) => {
    const key = `${at > 0 || omitNulls ? ',' : ''}${JSON.stringify(name)}:`;
    const ifNull = omitNulls ? waiting : `${waiting}${key}null`;
    if (isAllNull(columns[at])) return void (waiting = ifNull);
    members.push(Object.assign(jsonValues(columns[at], options), { before: waiting + key, ifNull }));
    waiting = '';
  });
  if (waiting) members.push({ kind: 'nothing', valid: null, before: waiting, ifNull: '' });
  return members;
}

/** A nested column is spelled from the inside out, and so becomes a text for each row. */
function jsonValues(column: Column, options: JsonOptions): SpelledValues {
  if (column.layout === 'list') return listValues(column, options);
  if (column.layout !== 'struct') return Object.assign(scalarValues(column, options.pointInDoubles), AS_JSON);
  const { fields } = column.type as { fields: Field[] };
  const omits = options.omitNullMembers;
  const members = membersOf({ fields, columns: column.children }, omits ? '' : '{', options, omits);
  return {
    kind: 'spelled',
    valid: column.valid,
    entries: spellEach(members, column.length, { opener: '{', after: '}' }),
  };
}

const AS_JSON = { quotes: 'asJson' } as const;

/** A list as an array, or a map as an object. JSON's keys are strings, whatever the type of a map's keys. */
function listValues({ type, valid, offsets, items }: ListColumn, options: JsonOptions): SpelledValues {
  const after = (mark: string, column: Column, how = options): SpelledColumn => ({
    ...jsonValues(column, how),
    before: mark,
    ifNull: `${mark}null`,
  });
  const [keys, values] = type.kind === 'map' ? (items as StructColumn).children : [undefined, items];
  const parts: SpelledColumn[] = keys
    ? [{ ...after(',', keys, {}), quotes: 'always' }, after(':', values)]
    : [after(',', values)];
  const spelled = spellEach(parts, items.length);
  const entries = { offsets: offsets.map((item) => spelled.offsets[item]), bytes: spelled.bytes };
  return { kind: keys ? 'map' : 'list', valid, entries };
}
