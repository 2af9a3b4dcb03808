import { COLON, LETTER_T, LETTER_Z, MINUS, PLUS, POINT, writeByte } from '../bytes';
import { eightDigits, writePadded, ZEROS } from './digits';

const MICROS_PER_DAY: i64 = 86_400_000_000;
const DAYS_PER_400_YEARS: u32 = 146_097;
/** Years are counted from March of so many years before the year 0. No time is then negative, and a leap day comes last. */
const EARLIER_YEARS: i32 = 400_000;
const DAYS_BEFORE_1970: u32 = 719_468 + 1000 * DAYS_PER_400_YEARS;

/** As `Date` spells it, with a sign and six digits for a year outside 0 to 9999. */
export function writeDate(to: usize, day: i32): usize {
  const quarters = 4 * (<u32>day + DAYS_BEFORE_1970) + 3;
  const inCentury = (quarters % DAYS_PER_400_YEARS) | 3;
  const inYear = (inCentury % 1461) >> 2;
  const fromMarch = (5 * inYear + 2) / 153;
  const isNextYear = fromMarch >= 10;
  const year = <i32>(100 * (quarters / DAYS_PER_400_YEARS) + inCentury / 1461) + <i32>isNextYear - EARLIER_YEARS;
  const month = isNextYear ? fromMarch - 9 : fromMarch + 3;

  to =
    <u32>year < 10_000 ? writePadded(to, year, 4) : writePadded(writeByte(to, year < 0 ? MINUS : PLUS), abs(year), 6);
  // The digits of 0MM0DD, whose zeros become the dashes.
  writePadded(to, 1000 * month + inYear - (153 * fromMarch + 2) / 5 + 1, 6);
  store<u8>(to, MINUS);
  store<u8>(to + 3, MINUS);
  return to + 6;
}

/** RFC 3339 in UTC, with 0, 3 or 6 digits of fraction. */
export function writeTimestamp(to: usize, micros: i64): usize {
  let day = micros / MICROS_PER_DAY;
  if (day * MICROS_PER_DAY > micros) day--;
  const inDay = <u64>(micros - day * MICROS_PER_DAY);
  const seconds = <u32>(inDay >> 6) / 15_625;
  const fraction = <u32>(inDay - <u64>seconds * 1_000_000);

  to = writeByte(writeDate(to, <i32>day), LETTER_T);
  // The digits of HH0MM0SS, whose zeros become the colons.
  store<u64>(to, eightDigits(1_000_000 * (seconds / 3600) + 1000 * ((seconds / 60) % 60) + (seconds % 60)) | ZEROS);
  store<u8>(to + 2, COLON);
  store<u8>(to + 5, COLON);
  to += 8;
  if (fraction != 0) to = writePadded(writeByte(to, POINT), fraction, 6) - (fraction % 1000 == 0 ? 3 : 0);
  return writeByte(to, LETTER_Z);
}
