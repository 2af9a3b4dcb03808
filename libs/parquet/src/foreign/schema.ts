import type { ColumnSchema, Metadata, SchemaElement } from '../metadata.js';
import { legacyCalendarOf } from './legacy-calendar.js';
import type { LeafTimes } from './times.js';

// The numbers are those of parquet.thrift.
export const INT96 = 3;
export const FIXED_LEN_BYTE_ARRAY = 7;
const CONVERTED = { date: 6, timestampMillis: 9, timestampMicros: 10, unsigned8: 11, signed8: 15 };

interface Element extends SchemaElement {
  /** The physical type, its length, the converted type and the logical type. */
  field_1?: number;
  field_2?: number;
  field_6?: number;
  field_10?: {
    /** A date, a timestamp with whether it is in UTC, or an integer with its width and whether it is signed. */
    field_6?: object;
    field_8?: { field_1: boolean };
    field_10?: { field_1: number; field_2: boolean };
  };
}

/** The logical types after this one, such as variant and geometry, are read as the bytes that they are made of. */
const LAST_LOGICAL_TYPE = 15;

/** The schema as the decoder gets it, and what is left to do for the times in each of its leaves. */
export function decodableSchema({ columns, properties }: Metadata): { columns: ColumnSchema[]; times: LeafTimes[] } {
  const leaves = columns.flatMap(({ elements }): Element[] => elements).filter(({ field_1 }) => field_1 !== undefined);
  const legacy = legacyCalendarOf(properties);
  return {
    columns: columns.map(({ name, elements }) => ({ name, elements: elements.map(decodable).map(inFieldOrder) })),
    times: leaves.map((leaf) => {
      const int96 = leaf.field_1 === INT96;
      const isLegacy = int96 ? legacy.int96 : legacy.datetimes && isDateOrInstant(leaf);
      return { int96, legacyZone: isLegacy ? legacy.zone : undefined };
    }),
  };
}

/** Spark's timestamps with no zone came after its change of calendar, and are never in the legacy one. */
function isDateOrInstant({ field_6: converted, field_10: logical }: Element): boolean {
  if (logical) return Boolean(logical.field_6 ?? logical.field_8?.field_1);
  return [CONVERTED.date, CONVERTED.timestampMillis, CONVERTED.timestampMicros].some((type) => type === converted);
}

/** Thrift's writer needs the fields in the order of their numbers. */
const inFieldOrder = (element: Element): Element =>
  Object.fromEntries(Object.entries(element).sort(([a], [b]) => numberOf(a) - numberOf(b))) as unknown as Element;

const numberOf = (field: string): number => Number(field.slice('field_'.length));

function decodable(element: Element): Element {
  // The decoder would make nanoseconds of INT96, which wrap around outside the years 1677 to 2262.
  if (element.field_1 === INT96) return { ...element, field_1: FIXED_LEN_BYTE_ARRAY, field_2: 12, field_10: undefined };
  const integer = element.field_10?.field_10;
  if (integer) {
    // Its width is a Thrift byte, which our writer cannot write. The older annotation says the same.
    const converted = CONVERTED[integer.field_2 ? 'signed8' : 'unsigned8'] + Math.log2(integer.field_1 / 8);
    return { ...element, field_6: converted, field_10: undefined };
  }
  const known = Object.keys(element.field_10 ?? {}).every((name) => numberOf(name) <= LAST_LOGICAL_TYPE);
  return known ? element : { ...element, field_10: undefined };
}
