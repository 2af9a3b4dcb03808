import { byteAt, COLON, LETTER_T, LETTER_Z, MINUS, PLUS, POINT, SPACE, ZERO } from '../bytes';

const DAYS_BEFORE_MONTH = memory.data<u16>([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]);
const DAYS_BEFORE_1970: i32 = 719_162;
const NOT_DIGITS: u32 = 10_000;
const NO_DAY = i32.MIN_VALUE;

/** Stores the microseconds of an RFC 3339 time and gives where it ends, or gives 0. */
export function parseTime(at: usize, mayLackZone: bool, to: usize): usize {
  if (byteAt(at + 10) != LETTER_T && byteAt(at + 10) != SPACE) return 0;
  const day = dayAt(at);
  const minutes = minutesAt(at + 11);
  const second = twoDigits(at + 17);
  if (day == NO_DAY || minutes < 0 || byteAt(at + 16) != COLON || second > 59) return 0;

  let end = at + 19;
  let fraction: u32 = 0;
  if (byteAt(end) == POINT && byteAt(end + 1) - ZERO < 10) {
    for (let worth: u32 = 100_000; byteAt(++end) - ZERO < 10; worth /= 10) fraction += worth * (byteAt(end) - ZERO);
  }

  let offset = 0;
  const sign = byteAt(end);
  if (sign == PLUS || sign == MINUS) {
    offset = minutesAt(end + 1);
    if (offset < 0) return 0;
    if (sign == MINUS) offset = -offset;
    end += 6;
  } else if (sign == LETTER_Z) end++;
  else if (!mayLackZone) return 0;

  store<i64>(to, (<i64>day * 86_400 + 60 * (minutes - offset) + second) * 1_000_000 + fraction);
  return end;
}

function twoDigits(at: usize): u32 {
  const tens = byteAt(at) - ZERO;
  const ones = byteAt(at + 1) - ZERO;
  return max(tens, ones) < 10 ? 10 * tens + ones : NOT_DIGITS;
}

/** Of `23:59`, or -1. */
function minutesAt(at: usize): i32 {
  const hour = twoDigits(at);
  const minute = twoDigits(at + 3);
  return hour > 23 || minute > 59 || byteAt(at + 2) != COLON ? -1 : 60 * hour + minute;
}

/** In the years 1 and 9999 a zone could move a time out of the range, so those are left to the caller. */
function dayAt(at: usize): i32 {
  const year = 100 * twoDigits(at) + twoDigits(at + 2);
  const month = twoDigits(at + 5);
  const day = twoDigits(at + 8);
  if (byteAt(at + 4) != MINUS || byteAt(at + 7) != MINUS) return NO_DAY;
  if (year < 2 || year > 9998 || month < 1 || month > 12 || day < 1) return NO_DAY;

  const isLeap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  if (daysBefore(month, isLeap) + day > daysBefore(month + 1, isLeap)) return NO_DAY;
  const past = year - 1;
  return 365 * past + past / 4 - past / 100 + past / 400 + daysBefore(month, isLeap) + day - 1 - DAYS_BEFORE_1970;
}

function daysBefore(month: u32, isLeap: bool): u32 {
  return load<u16>(DAYS_BEFORE_MONTH + 2 * (month - 1)) + <u32>(isLeap && month > 2);
}
