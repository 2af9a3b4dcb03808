import { z } from 'zod';
import { ANSWER_FIELDS, LEAST_KEYS, OBSERVATION_FIELDS, PLATFORM_FIELDS, type ObservationField } from './fields.js';

type JsonSchema = Record<string, unknown>;

const TYPES = {
  time: { type: 'string', format: 'date-time' },
  number: { type: 'number' },
  flag: { type: 'integer' },
  string: { type: 'string' },
  any: { type: ['string', 'object'] },
  object: { type: 'object' },
};

const valueSchema = ({ kind, description, units, range, values }: ObservationField): JsonSchema => ({
  ...TYPES[kind],
  description,
  units,
  minimum: range?.[0],
  maximum: range?.[1],
  enum: values,
});

const reference = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

const memberSchema = (field: ObservationField): JsonSchema =>
  field.kind === 'flag' ? reference('quality') : field.members ? reference(field.name) : valueSchema(field);

const objectSchema = (fields: readonly ObservationField[]): JsonSchema => ({
  type: 'object',
  properties: Object.fromEntries(fields.map((field) => [field.name, memberSchema(field)])),
  required: fields.filter(({ required }) => required).map(({ name }) => name),
  additionalProperties: false,
});

/** The JSON Schema of an input document. Clients read the units from it. */
export const DOCUMENT_SCHEMA: JsonSchema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'In-situ observations',
  type: 'object',
  properties: {
    provider: { type: 'string' },
    project: { type: 'string' },
    observations: { type: 'array', items: reference('observation'), minItems: 1 },
  },
  required: ['provider', 'project', 'observations'],
  definitions: {
    platform: objectSchema(PLATFORM_FIELDS),
    quality: valueSchema(OBSERVATION_FIELDS.find(({ kind }) => kind === 'flag')!),
    observation: { ...objectSchema(OBSERVATION_FIELDS), minProperties: LEAST_KEYS },
  },
};

function answerSchema({ kind, members, units, description }: ObservationField): z.ZodType {
  const scalar = kind === 'number' ? z.number() : kind === 'flag' ? z.int() : z.string();
  const schema = members
    ? z.object(Object.fromEntries(members.map(({ name }) => [name, z.string().optional()])))
    : scalar;
  return schema.meta({ description: units ? `Units: ${units}` : description });
}

/** A row of an answer, for the API's spec. */
export const rowSchema = z
  .object(
    Object.fromEntries(
      ANSWER_FIELDS.map((field) => [field.name, field.required ? answerSchema(field) : answerSchema(field).nullable()]),
    ),
  )
  .partial();
