import { batchOf, valueAt, type Batch, type ColumnType, type Field, type Value } from '#columns';
import { parseType } from '#dataset';
import { Footer, writeParquet } from '#parquet';
import type { Action } from './actions.js';
import type { TableFolder } from './folder.js';
import { checkpointKey, LAST_CHECKPOINT } from './paths.js';
import { actionsOf, applyCommit, type Snapshot } from './snapshot.js';

const TEXTS = 'map<string,string>';
const FIELDS: Field[] = Object.entries({
  txn: 'appId:string,version:long,lastUpdated:long',
  add: `path:string,partitionValues:${TEXTS},size:long,modificationTime:long,dataChange:boolean,stats:string,tags:${TEXTS}`,
  remove: 'path:string,deletionTimestamp:long,dataChange:boolean',
  metaData:
    `id:string,name:string,description:string,format:struct<provider:string,options:${TEXTS}>,schemaString:string,` +
    `partitionColumns:list<string>,configuration:${TEXTS},createdTime:long`,
  protocol: 'minReaderVersion:int,minWriterVersion:int',
}).map(([name, members]) => ({ name, type: parseType(`struct<${members}>`, name) }));

/** Also the size of a row group. The encoder holds one several times over, in memory that it never gives back. */
const BATCH_ACTIONS = 2048;

export async function writeCheckpoint(folder: TableFolder, snapshot: Snapshot): Promise<void> {
  let size = 0;
  function* batches(): Generator<Batch> {
    let rows: Value[][] = [];
    for (const action of actionsOf(snapshot)) {
      rows.push(toValue({ kind: 'struct', fields: FIELDS }, action) as Value[]);
      if (++size % BATCH_ACTIONS > 0) continue;
      yield batchOf(FIELDS, rows);
      rows = [];
    }
    yield batchOf(FIELDS, rows);
  }

  const pieces: Uint8Array[] = [];
  for await (const piece of writeParquet(batches(), FIELDS, 'zstd', BATCH_ACTIONS)) pieces.push(piece);
  await folder.put(checkpointKey(snapshot.version), Buffer.concat(pieces));
  // Only a hint, for outside readers: a slow writer may set it back.
  await folder.put(LAST_CHECKPOINT, Buffer.from(JSON.stringify({ version: snapshot.version, size })));
}

export async function readCheckpoint(folder: TableFolder, version: number): Promise<Snapshot> {
  const file = await folder.get(checkpointKey(version));
  const footer = new Footer(file, FIELDS);
  const actions: Action[] = [];
  for (const group of footer.rowGroups) {
    const { columns } = await footer.read(group, FIELDS, ({ offset, length }) =>
      Promise.resolve(file.subarray(offset, offset + length)),
    );
    for (let row = 0; row < group.rows; row++) {
      const at = columns.findIndex(({ valid }) => !valid || valid[row]);
      actions.push({ [FIELDS[at].name]: toJson(FIELDS[at].type, valueAt(columns[at], row)) });
    }
  }
  return applyCommit(undefined, version, actions);
}

function toValue(type: ColumnType, json: unknown): Value {
  if (json === undefined) return null;
  if (type.kind === 'struct')
    return type.fields.map((field) => toValue(field.type, (json as Record<string, unknown>)[field.name]));
  if (type.kind === 'map') return Object.entries(json as Record<string, string>);
  return type.kind === 'long' ? BigInt(json as number) : (json as Value);
}

function toJson(type: ColumnType, value: Value): unknown {
  if (value === null) return undefined;
  if (type.kind === 'struct') {
    return Object.fromEntries(type.fields.map((field, at) => [field.name, toJson(field.type, (value as Value[])[at])]));
  }
  if (type.kind === 'map') return Object.fromEntries(value as [string, string][]);
  return type.kind === 'long' ? Number(value) : value;
}
