import type { ColumnSchema, SchemaElement } from '../metadata.js';

// The numbers are those of parquet.thrift.
export const INT96 = 3;
export const FIXED_LEN_BYTE_ARRAY = 7;
const CONVERTED = { unsigned8: 11, signed8: 15 };

interface Element extends SchemaElement {
  /** The physical type, its length, the converted type and the logical type. */
  field_1?: number;
  field_2?: number;
  field_6?: number;
  field_10?: { field_10?: { field_1: number; field_2: boolean } };
}

/** The logical types after this one, such as variant and geometry, are read as the bytes that they are made of. */
const LAST_LOGICAL_TYPE = 15;

/** The schema as the decoder gets it, and which of its leaves hold INT96 times. */
export function decodableSchema(given: ColumnSchema[]): { columns: ColumnSchema[]; int96: boolean[] } {
  const leaves = given.flatMap(({ elements }): Element[] => elements).filter(({ field_1 }) => field_1 !== undefined);
  return {
    columns: given.map(({ name, elements }) => ({ name, elements: elements.map(decodable).map(inFieldOrder) })),
    int96: leaves.map(({ field_1 }) => field_1 === INT96),
  };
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
