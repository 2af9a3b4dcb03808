import { MICROS_PER_DAY, type Column } from '#columns';
import type { CellKind } from '#kernels';
import { getOrCreate } from '#runtime';
import { isoDay, isoMicros } from '../values/iso-time.js';
import { isMissingWord } from '../values/missing.js';
import { readTime } from '../values/times.js';
import { ZoneNames } from '../values/zone-names.js';
import { ScalarBuilder } from './scalar.js';

export class TimestampBuilder extends ScalarBuilder {
  protected values = new Int32Array(0);
  protected override readonly width = 2;
  private defaultIsUtc = (this.target.reading.timeZone ?? 'UTC') === 'UTC';
  private readonly zones = new ZoneNames(this.target.reading.timeZone, (text) =>
    this.target.findings.warnings.add(text),
  );
  private zoneOfRow?: () => string;

  /** Gives the zone of each row's time, where that names none. */
  useZones(zoneOfRow: () => string): void {
    this.zoneOfRow = zoneOfRow;
    this.defaultIsUtc = false;
  }

  override get cellKind(): CellKind {
    return this.target.missing.any ? 'other' : this.defaultIsUtc ? 'time' : 'zonedTime';
  }

  override clear(start: number, end: number): void {
    super.clear(start, end);
    const { findings, path } = this.target;
    const repeats = findings.repeats.get(path);
    for (let row = start; repeats && row < end; row++) repeats.delete(row);
    if (repeats?.size === 0) findings.repeats.delete(path);
  }

  protected readBytes(bytes: Buffer, start: number, end: number, row: number): boolean {
    const micros = isoMicros(bytes, start, end, this.defaultIsUtc);
    if (Number.isNaN(micros)) return false;
    const high = Math.floor(micros / 2 ** 32);
    this.store(micros - high * 2 ** 32, high, row);
    return true;
  }

  protected readString(text: string, row: number): void {
    const { reading, findings, path } = this.target;
    const zone = this.zoneOfRow?.();
    const micros = readTime(text, reading, {
      zones: this.zones,
      zone: zone === undefined || isMissingWord(zone) ? undefined : zone,
      onRepeat: (seconds) => getOrCreate(findings.repeats, path, () => new Map<number, number>()).set(row, seconds),
    });
    if (typeof micros === 'string') throw this.mismatch(text, micros);
    this.store(Number(BigInt.asIntN(32, micros)), Number(micros >> 32n), row);
  }

  private store(low: number, high: number, row: number): void {
    this.values[2 * row] = low;
    this.values[2 * row + 1] = high;
    this.valid[row] = 1;
  }

  protected toColumn(length: number): Column {
    const values = new BigInt64Array(this.values.slice(0, 2 * length).buffer);
    return { layout: 'longs', ...this.base(length), values };
  }
}

export class DateBuilder extends ScalarBuilder {
  protected values = new Int32Array(0);
  private readonly reading = { ...this.target.reading, timeZone: undefined };

  override get cellKind(): CellKind {
    return 'repeating';
  }

  protected readBytes(bytes: Buffer, start: number, end: number, row: number): boolean {
    const day = end - start === 10 ? isoDay(bytes, start) : NaN;
    if (Number.isNaN(day)) return false;
    this.store(day, row);
    return true;
  }

  protected readString(text: string, row: number): void {
    const micros = readTime(text, this.reading);
    if (typeof micros === 'string') throw this.mismatch(text, micros);
    if (micros % MICROS_PER_DAY !== 0n) throw this.mismatch(text, 'has a time of day, which a date column cannot hold');
    this.store(Number(micros / MICROS_PER_DAY), row);
  }

  private store(day: number, row: number): void {
    this.values[row] = day;
    this.valid[row] = 1;
  }

  protected toColumn(length: number): Column {
    return { layout: 'numbers', ...this.base(length), values: this.values.slice(0, length) };
  }
}
