import { CLOSE_OBJECT, COMMA, MINUS, POINT, ZERO } from '../ascii.js';
import { ExpectedBytes } from '../json/expected-bytes.js';
import type { JsonScanner, ValueReader } from '../json/scanner.js';
import { plainColumns, type PlainColumn } from '../plain-rows.js';
import { POWERS_OF_TEN } from '../values/numbers.js';
import { ExactBuilder, FloatBuilder } from './numbers.js';

/** A member as it was read. Its "lead" is the text before its value: the brace or comma, the key and the colon. */
export interface SeenMember {
  reader: ValueReader;
  leadStart: number;
  leadEnd: number;
}

interface Member {
  lead: ExpectedBytes;
  reader: ValueReader;
  /** The same reader, if a short number can be stored in it with no further checks. */
  doubles: FloatBuilder | null;
  ints: ExactBuilder | null;
}

/** The most digits that always fit in an int. */
const SHORT_NUMBER = 9;

/**
 * A fast path for objects that are written like an earlier one: the same keys in the same order, though some may be
 * left out. It is one loop with number parsing inlined, and takes two thirds of the general reader's time.
 */
export class ObjectTemplate {
  readonly members: Member[];
  /** For the SIMD scanner, if the objects are flat. */
  readonly plainColumns?: PlainColumn[];

  constructor(json: JsonScanner, seen: readonly SeenMember[]) {
    this.members = seen.map(({ reader, leadStart, leadEnd }) => ({
      lead: new ExpectedBytes().remember(json.view, leadStart, leadEnd),
      reader,
      doubles: reader instanceof FloatBuilder && reader.takesDoubles ? reader : null,
      ints: reader instanceof ExactBuilder && reader.takesInts ? reader : null,
    }));
    this.plainColumns = plainColumns(
      seen.map(({ reader, leadStart, leadEnd }) => ({
        reader,
        lead: Buffer.from(json.bytes.subarray(leadStart, leadEnd)),
      })),
    );
  }

  /** False if the object does not fit the template. Some of its values may have been stored by then. */
  read(json: JsonScanner, row: number): boolean {
    const { members } = this;
    const { bytes, view, limit, at: open } = json;
    let at = open;
    for (let index = 0; index < members.length; index++) {
      const member = members[index];
      const start = member.lead.endAt(view, at, limit);
      if (start < 0) continue;

      const { doubles, ints } = member;
      if (doubles !== null || ints !== null) {
        const first = bytes[start] === MINUS ? start + 1 : start;
        let digits = 0;
        let digit = bytes[(at = first)] - ZERO;
        for (; digit >>> 0 < 10; digit = bytes[++at] - ZERO) digits = (digits * 10 + digit) | 0;
        const point = at;
        if (digit === POINT - ZERO) while ((digit = bytes[++at] - ZERO) >>> 0 < 10) digits = (digits * 10 + digit) | 0;
        const hasWholePart = point > first && (point === first + 1 || bytes[first] !== ZERO);
        const ends = digit === COMMA - ZERO || digit === CLOSE_OBJECT - ZERO;
        if (hasWholePart && ends && at !== point + 1 && at - first <= SHORT_NUMBER + Number(at > point)) {
          if (doubles !== null) {
            const size = digits / POWERS_OF_TEN[at === point ? 0 : at - point - 1];
            doubles.set(first > start ? -size : size, row);
            continue;
          }
          if (at === point) {
            ints!.set(first > start ? 0 - digits : digits, row);
            continue;
          }
        }
      }
      json.at = start;
      if (!json.takeNull()) member.reader.readJson(json, row);
      at = json.at;
    }
    json.at = at;
    if (at === open || json.peek() !== CLOSE_OBJECT) return false;
    json.at++;
    return true;
  }
}
