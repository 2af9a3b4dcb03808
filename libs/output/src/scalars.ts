import { entryBytes, entryCount, withoutSpareEntries, type Column, type Dictionary, type TextColumn } from '#columns';
import type { SpelledValues } from '#kernels';
import { shortestFloat } from './floats.js';

type ScalarColumn = Exclude<Column, { layout: 'list' | 'struct' }>;

/** How to spell a column's values, as JSON does but with no quotes around times. With `points`, 30 as a double is 30.0. */
export function scalarValues(column: ScalarColumn, points = false): SpelledValues {
  if (column.layout === 'text') return textValues(column);
  const { type, valid, values } = column;
  const double = points ? 'pointedDouble' : 'double';
  switch (type.kind) {
    case 'float':
      return { kind: double, valid, values: new Float64Array(values as Float32Array).map(shortestFloat) };
    case 'double':
      return { kind: double, valid, values };
    case 'decimal':
      return { kind: 'decimal', valid, values, scale: type.scale };
    default:
      return { kind: type.kind as 'boolean' | 'int' | 'long' | 'date' | 'timestamp', valid, values };
  }
}

function textValues(column: TextColumn): SpelledValues {
  const { type, codes, valid, dictionary } = withoutSpareEntries(column);
  return {
    kind: 'jsonString',
    valid,
    values: codes,
    entries: type.kind === 'binary' ? inBase64(dictionary) : dictionary,
  };
}

function inBase64(dictionary: Dictionary): Dictionary {
  const offsets = new Int32Array(dictionary.offsets.length);
  const texts = Array.from({ length: entryCount(dictionary) }, (_, code) =>
    Buffer.from(entryBytes(dictionary, code)).toString('base64'),
  );
  texts.forEach(({ length }, code) => (offsets[code + 1] = offsets[code] + length));
  return { offsets, bytes: Buffer.from(texts.join(''), 'latin1') };
}
