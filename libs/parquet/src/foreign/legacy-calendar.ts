import { floorDivide } from '#columns';
import { instantIn, offsetAt, quote } from '#runtime';

// Spark before version 3, and later in its LEGACY mode, stores dates and times as Java's old classes count them. Those
// use the Julian calendar before 15 October 1582, and know nothing of a zone's history before 1900. To rebase a value
// is to find the date and the time of day that it stood for, and count those again in the Gregorian calendar.

/** Which of a file's values are in the legacy calendar. */
export interface LegacyCalendar {
  /** Dates, and timestamps with a zone that are stored as 64 bits. */
  datetimes: boolean;
  int96: boolean;
  /** That of the session that wrote the file. */
  zone: string;
}

const DAY = 86_400;
const MICROS = 1_000_000n;
/** 15 October 1582, and 1 March of the Julian year 0, in days since 1970. */
const FIRST_GREGORIAN_DAY = -141_427;
const JULIAN_ORIGIN = -719_470;
const MICROS_AT_1900 = BigInt(Date.UTC(1900, 0)) * 1000n;
/** Before any year that a timestamp may have. */
const EARLIEST_MICROS = BigInt(JULIAN_ORIGIN * DAY) * MICROS;

export function legacyCalendarOf(properties: Record<string, string>): LegacyCalendar {
  const spark = (key: string): string | undefined => properties[`org.apache.spark.${key}`];
  // The oldest releases store their schema, and no version.
  const version = spark('version') ?? (spark('sql.parquet.row.metadata') === undefined ? undefined : '0');
  const isBefore = (release: string) =>
    version !== undefined && version.localeCompare(release, 'en', { numeric: true }) < 0;
  return {
    datetimes: isBefore('3.0') || spark('legacyDateTime') !== undefined,
    int96: isBefore('3.1') || spark('legacyINT96') !== undefined,
    zone: spark('timeZone') ?? 'UTC',
  };
}

/** The calendars agree in the third century, and part by a day at each leap day that only the Julian one has. */
export function rebaseDay(day: number): number {
  if (day >= FIRST_GREGORIAN_DAY) return day;
  // Years are counted from March here, so that a leap day is the last of its year.
  const year = Math.floor((4 * (day - JULIAN_ORIGIN) + 3) / 1461);
  return day + 2 - Math.floor(year / 100) + Math.floor(year / 400);
}

export function timestampRebaser(zone: string): (micros: bigint) => bigint {
  let clock: Clock | undefined;
  return (micros) => {
    if (micros >= MICROS_AT_1900 || micros < EARLIEST_MICROS) return micros;
    clock ??= clockOf(zone);
    const seconds = Number(floorDivide(micros, MICROS));
    const wall = seconds + clock.legacyOffset;
    const day = Math.floor(wall / DAY);
    return micros + BigInt(clock.instantOf(wall + (rebaseDay(day) - day) * DAY) - seconds) * MICROS;
  };
}

/** A zone's clocks before 1900, in seconds. */
interface Clock {
  /** What the old classes take for the offset: the zone's standard time of today. */
  legacyOffset: number;
  instantOf(wall: number): number;
}

function clockOf(zone: string): Clock {
  const fixed = /^(?:Z|(?:UTC?|GMT)?([+-])(\d\d?):?(\d\d)?)$/.exec(zone);
  if (fixed) {
    const [, sign, hours = 0, minutes = 0] = fixed;
    const offset = (sign === '-' ? -60 : 60) * (60 * Number(hours) + Number(minutes));
    return { legacyOffset: offset, instantOf: (wall) => wall - offset };
  }
  try {
    // Spark's own tables hold the zones as they were in about 2022. Standard time is the least offset of a year.
    const offsets = [0, 4, 6].map((month) => offsetAt(zone, Date.UTC(2022, month, 15) / 1000));
    return {
      legacyOffset: Math.min(...offsets),
      instantOf: (wall) => instantIn(zone, wall) ?? wall - offsetAt(zone, wall - DAY),
    };
  } catch {
    throw new Error(`it has times before 1900 in Spark's legacy calendar, and their zone ${quote(zone)} is not known`);
  }
}
