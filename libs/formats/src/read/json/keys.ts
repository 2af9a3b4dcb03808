import { DictionaryBuilder } from '#columns';
import { quote } from '#runtime';
import { RowFault } from '../faults.js';
import type { JsonScanner } from './scanner.js';

/** One spelling of a key. */
class Key<Member> {
  /** The key that followed this one last time. */
  next: Key<Member> | null = null;
  /** `"name":` as words. The last word overlaps the one before, unless the length is a multiple of four. */
  private readonly words: Int32Array;
  private readonly length: number;

  constructor(
    readonly name: string,
    readonly slot: Slot<Member>,
  ) {
    const bytes = Buffer.from(`${JSON.stringify(name)}:`.padEnd(4, '\0'));
    this.length = bytes.length;
    this.words = Int32Array.from({ length: Math.ceil(bytes.length / 4) }, (_, word) =>
      bytes.readInt32LE(Math.min(4 * word, bytes.length - 4)),
    );
  }

  /** Steps past this key, if it is next. */
  take(json: JsonScanner): boolean {
    const { words, length } = this;
    const { view, at } = json;
    if (at + length > json.limit) return false;
    const last = words.length - 1;
    for (let word = 0; word < last; word++) if (view.getInt32(at + 4 * word, true) !== words[word]) return false;
    if (view.getInt32(at + length - 4, true) !== words[last]) return false;
    json.at = at + length;
    return true;
  }
}

interface Slot<Member> {
  member: Member;
  /** The last object that had this member. */
  seenIn: number;
}

/** Finds what each key of an object stands for. Rows mostly repeat their keys' order, so it tries that first. */
export class KeyReader<Member> {
  private readonly spellings = new DictionaryBuilder();
  private readonly keys: (Key<Member> | undefined)[] = [];
  private readonly slots = new Map<Member, Slot<Member>>();
  private first: Key<Member> | null = null;
  private previous: Key<Member> | null = null;
  private objects = 0;

  /** `resolve` is asked once for each spelling that it accepts. */
  constructor(private readonly resolve: (name: string) => Member) {}

  startObject(): void {
    this.previous = null;
    this.objects++;
  }

  /** Steps past a key and its colon. */
  read(json: JsonScanner): Member {
    const { previous } = this;
    let key = previous === null ? this.first : previous.next;
    json.peek();
    if (key === null || !key.take(json)) {
      key = this.lookUp(json);
      if (previous === null) this.first = key;
      else previous.next = key;
    }
    this.previous = key;
    const { slot } = key;
    if (slot.seenIn === this.objects) throw new RowFault(`the key ${quote(key.name)} appears twice`);
    slot.seenIn = this.objects;
    return slot.member;
  }

  private lookUp(json: JsonScanner): Key<Member> {
    json.key();
    const code = this.spellings.intern(json.text, json.start, json.end);
    return (this.keys[code] ??= this.newKey(json.decoded()));
  }

  private newKey(name: string): Key<Member> {
    const member = this.resolve(name);
    const slot = this.slots.get(member) ?? { member, seenIn: 0 };
    this.slots.set(member, slot);
    return new Key(name, slot);
  }
}
