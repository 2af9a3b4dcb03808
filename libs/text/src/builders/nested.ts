import { DictionaryBuilder, itemType, type Column, type ColumnType, type Field } from '#columns';
import { LIMITS } from '#runtime';
import { CLOSE_LIST, CLOSE_OBJECT, OPEN_LIST, OPEN_OBJECT } from '../ascii.js';
import { FatalFault, RowFault, SyntaxFault } from '../faults.js';
import { KeyReader } from '../json/keys.js';
import { CopyScanner, type JsonScanner, type ValueReader } from '../json/scanner.js';
import type { TimeKeys } from '../json/time-keys.js';
import { fieldFinder } from '../names.js';
import { isMissingWord } from '../values/missing.js';
import { BooleanBuilder } from './booleans.js';
import { ColumnBuilder, grown, type Target } from './builder.js';
import { ExactBuilder, FloatBuilder } from './numbers.js';
import { BinaryBuilder, JsonTextBuilder, StringBuilder } from './text.js';
import { DateBuilder, TimestampBuilder } from './times.js';
import { ObjectTemplate, type SeenMember } from './object-template.js';

/** A null takes room too, so a short text can need many values. A batch ends once it has this many. */
export const MOST_VALUES = 2 ** 23;

/** The number of values that one row of the type takes room for. */
export const widthOf = (type: ColumnType): number =>
  type.kind === 'struct' ? type.fields.reduce((sum, field) => sum + widthOf(field.type), 1) : 1;

function builderOf(target: Target): ColumnBuilder {
  switch (target.type.kind) {
    case 'boolean':
      return new BooleanBuilder(target);
    case 'int':
    case 'long':
    case 'decimal':
      return new ExactBuilder(target);
    case 'float':
    case 'double':
      return new FloatBuilder(target);
    case 'string':
      return target.reading.jsonText?.some((path) => path.toLowerCase() === target.path.toLowerCase())
        ? new JsonTextBuilder(target)
        : new StringBuilder(target);
    case 'binary':
      return new BinaryBuilder(target);
    case 'date':
      return new DateBuilder(target);
    case 'timestamp':
      return new TimestampBuilder(target);
    case 'list':
      return new ListBuilder(target, itemType(target.type));
    case 'map':
      return new MapBuilder(target, itemType(target.type));
    case 'struct':
      return new StructBuilder(target, target.type.fields);
  }
}

abstract class NestedBuilder extends ColumnBuilder {
  private cells?: CopyScanner;

  /** In CSV a nested value is JSON text. */
  readText(bytes: Buffer, start: number, end: number, row: number): void {
    if (this.target.missing.hasText(bytes, start, end)) return;
    if (end - start < 8 && isMissingWord(bytes.toString('utf8', start, end))) return;
    const json = (this.cells ??= new CopyScanner()).of(bytes, start, end);
    try {
      this.readJson(json, row);
      json.peek();
      if (json.at < json.limit) throw json.unexpected('the end of the cell');
    } catch (error) {
      throw error instanceof SyntaxFault ? new RowFault(error.message, this.target.path) : error;
    }
  }

  protected expect(json: JsonScanner, open: number): void {
    if (json.peek() !== open) throw this.mismatch(json.valueText());
  }
}

export class StructBuilder extends NestedBuilder {
  private readonly members: ColumnBuilder[];
  /** The members that the input has named. The others are given no room. */
  private readonly used = new Set<ColumnBuilder>();
  /** Set on the row's own builder when some of its keys make a time. */
  timeKeys?: TimeKeys;
  private readonly keys: KeyReader<ValueReader>;
  /** How the objects have been written so far. */
  template?: ObjectTemplate;
  private readonly ignored = this.target.newFields.pending;
  private misses = 0;
  private untilNextTry = 0;

  /** The struct with no path is the row itself. */
  constructor(target: Target, fields: readonly Field[]) {
    super(target);
    const pathTo = (name: string): string => (target.path ? `${target.path}.${name}` : name);
    const cells = target.cells && !target.path;
    this.members = fields.map(({ name, type }) => {
      const path = pathTo(name);
      return builderOf({ ...target, type, path, cells, missing: target.missing.in(path) });
    });
    const find = fieldFinder(fields);
    const resolve = (name: string): ValueReader => {
      const at = find(name);
      const child = at === undefined ? undefined : this.member(at);
      return this.timeKeys?.readerFor(name, child) ?? child ?? target.newFields.readerFor(pathTo(name), fields);
    };
    this.keys = new KeyReader(resolve, (reader) => target.newFields.isLasting(reader));
  }

  /** The builder of a field, with room for every row from now on. */
  member(at: number): ColumnBuilder {
    const member = this.members[at];
    if (!this.used.has(member)) member.grow(this.valid.length);
    this.used.add(member);
    return member;
  }

  get children(): ColumnBuilder[] {
    return this.members.map((_, at) => this.member(at));
  }

  /** Readers may fill members directly and leave `valid` unset, so the struct is absent only if none was used. */
  override finish(length: number): Column {
    return this.used.size === 0 ? super.finish(length) : this.toColumn(length);
  }

  finishMembers(length: number): Column[] {
    return this.members.map((member) => member.finish(length));
  }

  readJson(json: JsonScanner, row: number): void {
    this.expect(json, OPEN_OBJECT);
    if (this.untilNextTry-- > 0) this.readMembers(json, row);
    else if (!this.readByTemplate(json, row)) this.learnFrom(json, row);
    this.valid[row] = 1;
  }

  private readByTemplate(json: JsonScanner, row: number): boolean {
    const { at } = json;
    const { values } = this.target.nested;
    const ignored = this.ignored.length;
    if (!this.template) return false;
    if (this.template.read(json, row)) return true;
    this.clear(row, row + 1);
    this.target.nested.values = values;
    this.ignored.length = ignored;
    json.at = at;
    return false;
  }

  /** Learns a template from this object. Each miss delays the next try longer, so irregular objects cost little. */
  private learnFrom(json: JsonScanner, row: number): void {
    const seen: SeenMember[] = [];
    this.untilNextTry = this.misses++;
    this.readMembers(json, row, seen);
    if (seen.length >= (this.template?.members.length ?? 0)) this.template = new ObjectTemplate(json, seen);
  }

  private readMembers(json: JsonScanner, row: number, seen?: SeenMember[]): void {
    const { keys } = this;
    keys.startObject();
    let leadStart = json.at;
    for (let more = json.enter(CLOSE_OBJECT); more; more = json.more(CLOSE_OBJECT)) {
      const reader = keys.read(json);
      json.peek();
      if (seen && seen.length < LIMITS.columns) seen.push({ reader, leadStart, leadEnd: json.at });
      if (!json.takeNull()) reader.readJson(json, row);
      leadStart = json.at;
    }
  }

  override grow(capacity: number): void {
    super.grow(capacity);
    for (const member of this.used) member.grow(capacity);
  }

  override clear(start: number, end: number): void {
    super.clear(start, end);
    for (const member of this.used) member.clear(start, end);
  }

  protected toColumn(length: number): Column {
    return { layout: 'struct', ...this.base(length), children: this.finishMembers(length) };
  }
}

abstract class ItemsBuilder extends NestedBuilder {
  protected abstract readonly items: ColumnBuilder[];
  protected count = 0;
  private sizes = new Int32Array(0);
  private room = 0;
  private readonly itemWidth: number;

  constructor(
    target: Target,
    protected readonly itemType: ColumnType,
  ) {
    super(target);
    this.itemWidth = widthOf(itemType);
  }

  protected abstract finishItems(): Column;

  /** Gives the row another item, and returns its position. */
  protected addItem(row: number): number {
    const { nested } = this.target;
    nested.values += this.itemWidth;
    if (nested.values - nested.beforeRow > MOST_VALUES)
      throw new FatalFault("the row's lists hold too many values", 413);
    if (this.count === this.room) {
      this.room = Math.max(64, 2 * this.room);
      for (const builder of this.items) builder.grow(this.room);
    }
    this.sizes[row]++;
    return this.count++;
  }

  override grow(capacity: number): void {
    super.grow(capacity);
    this.sizes = grown(this.sizes, capacity);
  }

  override clear(start: number, end: number): void {
    super.clear(start, end);
    const kept = this.sizes.subarray(start, end).reduce((count, size) => count - size, this.count);
    for (const builder of this.items) builder.clear(kept, this.count);
    this.sizes.fill(0, start, end);
    this.count = kept;
  }

  protected toColumn(length: number): Column {
    const offsets = new Int32Array(length + 1);
    for (let row = 0; row < length; row++) offsets[row + 1] = offsets[row] + this.sizes[row];
    return { layout: 'list', ...this.base(length), offsets, items: this.finishItems() };
  }
}

class ListBuilder extends ItemsBuilder {
  protected readonly items = [builderOf({ ...this.target, type: this.itemType, cells: false })];

  readJson(json: JsonScanner, row: number): void {
    this.expect(json, OPEN_LIST);
    for (let more = json.enter(CLOSE_LIST); more; more = json.more(CLOSE_LIST)) {
      const item = this.addItem(row);
      if (!json.takeNull()) this.items[0].readJson(json, item);
    }
    this.valid[row] = 1;
  }

  protected finishItems(): Column {
    return this.items[0].finish(this.count);
  }
}

class MapBuilder extends ItemsBuilder {
  protected readonly items = (this.itemType as { fields: Field[] }).fields.map(({ type }) =>
    builderOf({ ...this.target, type, cells: false }),
  );
  private readonly spellings = new DictionaryBuilder();
  /** For each spelling of a key, the last map that had it. */
  private readonly seenIn: number[] = [];
  private maps = 0;

  readJson(json: JsonScanner, row: number): void {
    this.expect(json, OPEN_OBJECT);
    const [keys, values] = this.items;
    this.maps++;
    for (let more = json.enter(CLOSE_OBJECT); more; more = json.more(CLOSE_OBJECT)) {
      const item = this.addItem(row);
      json.key();
      const code = this.spellings.intern(json.text, json.start, json.end);
      if (this.seenIn[code] === this.maps) throw this.mismatch(json.decoded(), 'appears twice as a key');
      this.seenIn[code] = this.maps;
      keys.readText(json.text, json.start, json.end, item);
      if (!keys.has(item)) throw this.mismatch(json.decoded(), 'means null, which cannot be a key');
      if (!json.takeNull()) values.readJson(json, item);
    }
    this.valid[row] = 1;
  }

  protected finishItems(): Column {
    const children = this.items.map((builder) => builder.finish(this.count));
    return { layout: 'struct', type: this.itemType, length: this.count, valid: null, children };
  }
}
