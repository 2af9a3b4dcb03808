import {
  concat,
  DictionaryBuilder,
  numberArray,
  take,
  wordsOf,
  type Column,
  type LongColumn,
  type NumberArray,
  type NumberColumn,
  type Rows,
  type StructColumn,
  type TextColumn,
} from '#columns';

/** Row `from[n]` of a source becomes row `to[n]` of the result. */
export interface Move {
  from: Rows;
  to: Rows;
}

/** Copies rows of several columns into one, in a single pass: there is a move for each column. */
export function interleave(columns: readonly Column[], moves: readonly Move[], length: number): Column {
  const [first] = columns;
  const valid = columns.some((column) => column.valid) ? new Uint8Array(length).fill(1) : null;
  columns.forEach((column, at) => column.valid && scatter(column.valid, moves[at], valid!));
  switch (first.layout) {
    case 'numbers': {
      const values = numberArray(first.type, length);
      columns.forEach((column, at) => scatter((column as NumberColumn).values, moves[at], values));
      return { ...first, length, valid, values };
    }
    case 'longs':
    case 'decimals': {
      const width = first.layout === 'longs' ? 2 : 4;
      const values = new BigInt64Array((length * width) / 2);
      const words = wordsOf(values);
      columns.forEach((column, at) => scatterWords(wordsOf((column as LongColumn).values), moves[at], words, width));
      return { ...first, length, valid, values };
    }
    case 'text': {
      const [codes, dictionary] = [new Int32Array(length), new DictionaryBuilder()];
      columns.forEach((column, at) => scatterText(column as TextColumn, moves[at], codes, dictionary));
      return { ...first, length, valid, codes, dictionary: dictionary.finish() };
    }
    case 'struct': {
      const member = (at: number): Column[] => columns.map((column) => (column as StructColumn).children[at]);
      return {
        ...first,
        length,
        valid,
        children: first.children.map((_, at) => interleave(member(at), moves, length)),
      };
    }
    case 'list': {
      const order = new Int32Array(length);
      let next = 0;
      for (const { to } of moves) for (const row of to) order[row] = next++;
      return take(concat(columns.map((column, at) => take(column, moves[at].from))), order);
    }
  }
}

function scatter(source: NumberArray, { from, to }: Move, target: NumberArray): void {
  for (let at = 0; at < from.length; at++) target[to[at]] = source[from[at]];
}

function scatterWords(source: Int32Array, { from, to }: Move, target: Int32Array, width: number): void {
  for (let at = 0; at < from.length; at++) {
    for (let word = 0; word < width; word++) target[to[at] * width + word] = source[from[at] * width + word];
  }
}

function scatterText(source: TextColumn, { from, to }: Move, target: Int32Array, merged: DictionaryBuilder): void {
  const { codes, valid } = source;
  const { bytes, offsets } = source.dictionary;
  // Neighbours mostly have the same text.
  let previous = -1;
  let recoded = 0;
  for (let at = 0; at < from.length; at++) {
    if (valid && !valid[from[at]]) continue;
    const code = codes[from[at]];
    if (code !== previous) recoded = merged.intern(bytes, offsets[(previous = code)], offsets[code + 1]);
    target[to[at]] = recoded;
  }
}
