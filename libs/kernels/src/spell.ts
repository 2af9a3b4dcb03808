import { Workspace, type Address } from './workspace.js';

// The kernels know these by their places.
const KINDS = [
  'nothing',
  'boolean',
  'int',
  'long',
  'double',
  /** A whole one ends in ".0". */
  'pointedDouble',
  'decimal',
  'date',
  'timestamp',
  /** An entry, escaped and in quotes. */
  'jsonString',
  /** An entry as it is. */
  'spelled',
  /** An entry whose items each follow a comma, in brackets or in braces. */
  'list',
  'map',
] as const;
/** JSON has quotes around times, NaN and the infinities. */
const QUOTES = ['never', 'asJson', 'always'] as const;

/** Texts side by side. Entry `n` is the bytes from `offsets[n]` to `offsets[n + 1]`. */
export interface Entries {
  offsets: Int32Array;
  bytes: Uint8Array;
}

export interface SpelledValues {
  kind: (typeof KINDS)[number];
  /** For a kind with entries, each row's code. Without them, each row has the entry of its own number. */
  values?: ArrayBufferView;
  valid: Uint8Array | null;
  entries?: Entries;
  scale?: number;
  quotes?: (typeof QUOTES)[number];
}

/** A row has `before` and then its value, or else only `ifNull`. */
export interface SpelledColumn extends SpelledValues {
  before: string;
  ifNull: string;
}

export interface RowFrame {
  /** One ASCII character that takes the place of each row's first, or stands alone in an empty one. */
  opener?: string;
  after?: string;
}

/** Room for any number or time, with its quotes. */
const VALUE_ROOM = 48;
const OUTPUT_BYTES = 4 << 20;

/** The rows as text, one after another. */
export const spellRows = (columns: readonly SpelledColumn[], length: number, frame: RowFrame = {}): Uint8Array =>
  spell(columns, length, frame);

/** Each row's text as an entry. */
export function spellEach(columns: readonly SpelledColumn[], length: number, frame: RowFrame = {}): Entries {
  const offsets = new Int32Array(length + 1);
  return { offsets, bytes: spell(columns, length, frame, offsets) };
}

function spell(columns: readonly SpelledColumn[], length: number, frame: RowFrame, offsets?: Int32Array): Uint8Array {
  return Workspace.use((space) => {
    const rowEnds = space.room(4 * length);
    const { spelling, rowRoom } = describe(space, columns, frame, rowEnds);
    const pieces: Uint8Array[] = [];
    let room = OUTPUT_BYTES + rowRoom;
    const to = space.room(room);
    for (let row = 0, written = 0; row < length;) {
      const next = space.kernels.spellRows(spelling, row, length, to, to + room);
      if (next === row) {
        // New room follows the last.
        space.room(room);
        room *= 2;
        continue;
      }
      const ends = space.wordView(rowEnds, length);
      for (; offsets && row < next; row++) offsets[row + 1] = written + ends[row] - to;
      written += pieces[pieces.push(space.copy(to, ends[next - 1] - to)) - 1].length;
      row = next;
    }
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  });
}

/** Lays out the kernel's Spelling, and its SpellColumn for each column. */
function describe(
  space: Workspace,
  columns: readonly SpelledColumn[],
  { opener, after = '' }: RowFrame,
  rowEnds: Address,
) {
  if (!withPowers.has(space)) addPowers(space);
  let rowRoom = VALUE_ROOM;
  const words: number[] = [];
  function addText(text: string): void {
    const at = space.room(3 * text.length);
    words.push(at, space.bytes.write(text, at));
    rowRoom += words.at(-1)!;
  }
  for (const { kind, quotes = 'never', values, valid, entries, scale = 0, before, ifNull } of columns) {
    words.push(KINDS.indexOf(kind), QUOTES.indexOf(quotes), space.put(values), space.put(valid));
    words.push(space.put(entries?.offsets), space.put(entries?.bytes), scale);
    addText(before);
    addText(valid ? ifNull : '');
    rowRoom += VALUE_ROOM;
  }
  const first = space.putWords(words);
  const last = first + 4 * words.splice(0).length;
  addText(after);
  return { spelling: space.putWords([first, last, opener?.charCodeAt(0) ?? 0, ...words, rowRoom, rowEnds]), rowRoom };
}

const withPowers = new WeakSet<Workspace>();
const POWERS = { least: -292, most: 324 };

/** The table that doubles are spelled with: the first 128 bits of each power of ten, rounded up. */
function addPowers(space: Workspace): void {
  const table = new BigUint64Array(
    space.bytes.buffer,
    space.kernels.powersOfTen(),
    2 * (POWERS.most - POWERS.least + 1),
  );
  for (let power = POWERS.least, at = 0; power <= POWERS.most; power++) {
    const shift = 127 - Math.floor(power * Math.log2(10));
    const [above, below] = [1, -1].map(
      (sign) => (10n ** BigInt(Math.max(sign * power, 0))) << BigInt(Math.max(sign * shift, 0)),
    );
    const bits = (above + below - 1n) / below;
    table[at++] = bits;
    table[at++] = bits >> 64n;
  }
  withPowers.add(space);
}
