import { randomUUID } from 'node:crypto';
import type { ColumnType, Field } from '#columns';
import { JOB, schemaOf, type Definition, type Schema } from '#dataset';
import { Problem } from '#runtime';
import type { MetaData } from './actions.js';

/** Raised when a table holds something that an earlier release would misread. */
const FORMAT_VERSION = 1;

const FORMAT = 'tidemark.formatVersion';
const DEFINITION = 'tidemark.definition';
const DROPPED = 'tidemark.dropped';

/** With `previous` it changes that incarnation of the dataset, and without it starts a new one. */
export function metadataFor(name: string, schema: Schema, previous?: MetaData): MetaData {
  return {
    id: previous?.id ?? randomUUID(),
    name,
    format: { provider: 'parquet', options: {} },
    schemaString: JSON.stringify(deltaStruct([...schema.fields, JOB])),
    partitionColumns: [],
    configuration: { [FORMAT]: String(FORMAT_VERSION), [DEFINITION]: JSON.stringify(schema.definition) },
    createdTime: previous?.createdTime ?? Date.now(),
  };
}

export const droppedMetadata = (metadata: MetaData): MetaData => ({
  ...metadata,
  configuration: { ...metadata.configuration, [DROPPED]: 'true' },
});

export function readMetadata({ name, configuration }: MetaData): { schema: Schema; dropped: boolean } {
  const format = configuration[FORMAT] as string | undefined;
  if (format === undefined) throw new Problem(409, 'foreign-table', 'This Delta table was not written by Tidemark');
  if (Number(format) > FORMAT_VERSION) {
    throw new Problem(
      500,
      'newer-format',
      `Dataset ${name} has format version ${format}, which needs a later release of Tidemark`,
    );
  }
  return { schema: schemaOf(JSON.parse(configuration[DEFINITION]) as Definition), dropped: DROPPED in configuration };
}

function deltaStruct(fields: readonly Field[]): object {
  return {
    type: 'struct',
    fields: fields.map(({ name, type }) => ({ name, type: deltaType(type), nullable: true, metadata: {} })),
  };
}

function deltaType(type: ColumnType): string | object {
  switch (type.kind) {
    case 'int':
      return 'integer';
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'list':
      return { type: 'array', elementType: deltaType(type.element), containsNull: true };
    case 'map':
      return { type: 'map', keyType: deltaType(type.key), valueType: deltaType(type.value), valueContainsNull: true };
    case 'struct':
      return deltaStruct(type.fields);
    default:
      return type.kind;
  }
}
