import { z } from 'zod';
import { parseTimestamp } from '#columns';
import { quote } from '#runtime';
import { ANSWER_FIELDS, UNKNOWN_DEPTH, ZONED_TIME } from '../model/fields.js';

const NAMES = new Set(ANSWER_FIELDS.map(({ name }) => name));
const NUMBER = /^\s*([+-]?)(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|(inf|infinity))\s*$/i;

/** A repeated parameter keeps its first value. */
const first = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((given) => (Array.isArray(given) ? (given[0] as unknown) : given), schema);

function parsed<Value>(expected: string, parse: (text: string) => Value | undefined) {
  return first(
    z.string().transform((text, { issues }) => {
      const value = parse(text);
      if (value === undefined)
        issues.push({ code: 'custom', input: text, message: `${quote(text)} is not ${expected}` });
      return value as Value;
    }),
  );
}

function numberIn(text: string): number | undefined {
  const [match, sign, infinite] = NUMBER.exec(text) ?? [];
  return match === undefined ? undefined : Number(infinite ? `${sign}Infinity` : text);
}

const itemsIn = (text: string): string[] => text.split(',').map((item) => item.trim());

const text = first(z.string());
const number = parsed('a number', numberIn);
const integer = parsed('a whole number', (text) => (/^\s*[+-]?\d+\s*$/.test(text) ? Number(text) : undefined));
const index = parsed('a whole number, 0 or more', (text) => (/^\s*\d{1,15}\s*$/.test(text) ? Number(text) : undefined));
const time = parsed('a time such as 2017-07-10T00:00:00Z', (text) =>
  ZONED_TIME.test(text) ? parseTimestamp(text) : undefined,
);

const box = parsed('four numbers: west,south,east,north', (text) => {
  const edges = text.split(',').map(numberIn);
  return edges.length === 4 && edges.every((edge) => edge !== undefined) ? edges : undefined;
});

const names = first(
  z.string().transform((text, { issues }) => {
    const items = itemsIn(text).filter(Boolean);
    const unknown = items.find((name) => !NAMES.has(name));
    if (unknown) issues.push({ code: 'custom', input: text, message: `there is no column ${quote(unknown)}` });
    return items;
  }),
);

// The clients of the older EDGE API repeat the parameter in place of writing a list.
const platforms = z.preprocess((given) => (Array.isArray(given) ? given.join() : given), z.string().transform(itemsIn));

export const extentParameters = z
  .object({
    startTime: time.describe('The earliest time, included'),
    endTime: time.describe('The latest time, included'),
    bbox: box.describe('west,south,east,north, edges included'),
    minDepth: number.describe('The least depth, included'),
    maxDepth: number.describe('The greatest depth, included'),
    provider: text,
    project: text,
    platform: platforms.describe('Platform codes, with commas between'),
  })
  .partial();

const { shape } = extentParameters;

const queryParameters = extentParameters.extend({
  startTime: shape.startTime.unwrap(),
  endTime: shape.endTime.unwrap(),
  bbox: shape.bbox.unwrap(),
  minDepth: shape.minDepth.describe(`The least depth. A range that contains 0 also takes ${UNKNOWN_DEPTH}, unknown`),
  variable: names.optional().describe('Keeps the rows that have a value in any of these columns'),
  columns: names.optional().describe('The keys to return, besides those that place and identify a row'),
  itemsPerPage: integer.optional().describe('The default is 10. With 0 the answer is the count alone'),
});

export const offsetParameters = queryParameters.extend({
  startIndex: index.optional().describe('The number of rows to leave out'),
  tableVersion: index.optional().describe('Set by the links, so that all pages come from one version of the data'),
});

export const markerParameters = queryParameters
  .extend({
    startTime: shape.startTime,
    markerTime: time.optional().describe('Takes the place of startTime'),
    markerPlatform: text.optional().describe('Set by `next`: the row to go on after'),
  })
  .refine(({ startTime, markerTime }) => (startTime ?? markerTime) !== undefined, { path: ['startTime'] });

export type Extent = z.output<typeof extentParameters>;
export type RowsParameters = Extent & Omit<z.output<typeof queryParameters>, keyof Extent>;
export type OffsetParameters = z.output<typeof offsetParameters>;
export type MarkerParameters = z.output<typeof markerParameters>;
