import { isUtf8 } from 'node:buffer';
import type { Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { badRequest } from '#runtime';
import { CR, LF } from './ascii.js';
import { cutRows } from './csv/cells.js';
import { readTableStart, type Table } from './csv/table.js';
import { badOption, faultProblem, NOT_UTF8 } from './faults.js';
import { CHUNK_BYTES, chunksOf, type Chunk } from './input/chunks.js';
import { asUtf8, fromWestern, READ_AS_WESTERN, withoutFirst } from './input/encoding.js';
import { gunzipped } from './input/gunzip.js';
import { peek } from './input/peek.js';
import { cutLines, cutValues } from './json/cut.js';
import { LineCounter } from './walk.js';

/** csv covers all delimited text. json and ndjson each accept the other. */
export type TextFormat = 'ndjson' | 'json' | 'csv';

export interface TextOptions {
  format?: TextFormat;
  reading?: ReadingOptions;
  /** Counted after gunzip. */
  maxBytes?: number;
  /** The size of the pieces that are read in parallel. */
  chunkBytes?: number;
  /** Hears of what had to be assumed. It may hear the same more than once. */
  onWarning?: (warning: string) => void;
}

export type Layout = { format: 'json'; arrays: boolean } | { format: 'csv'; table: Table };

export interface OpenText {
  layout: Layout;
  /** The start of the text, and for CSV the cells of its first rows. */
  head: Buffer;
  rows: string[][];
  /** The rows, without what is above them. */
  chunks: AsyncIterable<Chunk>;
  linesAbove: number;
  close: () => void;
}

const HEAD_BYTES = 2 ** 20;

/** Undoes compression and encoding, and works out from the first megabyte how the rows are laid out. */
export async function openText(
  body: AsyncIterable<Uint8Array>,
  options: TextOptions,
  fields: readonly Field[],
): Promise<OpenText> {
  const { reading = {}, maxBytes, chunkBytes = CHUNK_BYTES } = options;
  const { head, all, close } = await peek(asUtf8(gunzipped(body, maxBytes), reading.encoding), HEAD_BYTES);
  try {
    const from = afterLines(head, reading.skipLines ?? 0);
    const opening = head.toString('latin1', from, from + 4096).trimStart();
    if ((options.format ?? formatOf(opening)) !== 'csv') {
      // A dataset's stored option describes its CSV files, and must not drop rows of JSON.
      const start = /^\s*[[{]/.test(head.toString('latin1', 0, 4096)) ? 0 : from;
      const arrays = /^\s*\[/.test(head.toString('latin1', start));
      const chunks = chunksOf(withoutFirst(start, all), arrays ? cutValues : cutLines, chunkBytes);
      return { layout: { format: 'json', arrays }, head, rows: [], chunks, linesAbove: linesIn(head, start), close };
    }
    const { table, start, rows } = tableStart(head, from, options, fields);
    const chunks = chunksOf(withoutFirst(start, all), cutRows(table.dialect), chunkBytes);
    return { layout: { format: 'csv', table }, head, rows, chunks, linesAbove: linesIn(head, start), close };
  } catch (error) {
    close();
    throw error;
  }
}

const linesIn = (head: Buffer, end: number): number => new LineCounter(head).lineAt(end) - 1;

function formatOf(opening: string): TextFormat {
  if (/^(```|\/\/.*\s+[[{]|<[!?a-z].*>\s*(<|$))/i.test(opening)) {
    const cause = 'the body starts with a code fence, a comment or markup, and is not CSV or JSON as it stands';
    throw badRequest('not-text', `Line 1: ${cause}`, { line: 1, cause });
  }
  return /^(\{|\[\s*([{[\]"\d]|$))/.test(opening) ? 'json' : 'csv';
}

function afterLines(head: Buffer, lines: number): number {
  const lineEnd = head.includes(LF) ? LF : CR;
  let at = 0;
  for (let line = 0; line < lines; line++) {
    at = head.indexOf(lineEnd, at) + 1;
    if (at > 0) continue;
    if (head.length < HEAD_BYTES) return head.length;
    throw badOption('skipLines', 'the rows must start within the first megabyte');
  }
  return at;
}

function tableStart(
  head: Buffer,
  from: number,
  options: TextOptions,
  fields: readonly Field[],
): ReturnType<typeof readTableStart> {
  const { reading = {} } = options;
  const whole = head.length < HEAD_BYTES;
  const lines = whole ? head : head.subarray(0, Math.max(head.lastIndexOf(LF), head.lastIndexOf(CR)) + 1);
  if (lines.length === 0 && !whole) throw faultProblem({ line: 1, cause: 'the first line is longer than 1 MB' }, 413);
  const western = isUtf8(lines) || reading.encoding ? undefined : fromWestern(lines);
  const bytes = Buffer.concat([western ?? lines, Buffer.of(0)]);
  if (western) options.onWarning?.(READ_AS_WESTERN);

  // In windows-1252 a character is a byte, which carries positions between the two texts.
  const skipped = western ? afterLines(western, reading.skipLines ?? 0) : from;
  const found = readTableStart({ bytes, from: skipped, whole }, reading, fields);
  const { headerLine, columns } = found.table;
  if (
    !isUtf8(bytes.subarray(0, found.start)) &&
    columns.some(({ header, units }) => `${header}${units}`.includes('\ufffd'))
  ) {
    throw faultProblem({ line: headerLine ?? 1, cause: NOT_UTF8 });
  }
  return western ? { ...found, start: western.toString('utf8', 0, found.start).length } : found;
}
