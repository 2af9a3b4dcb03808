// The types of Kafka's protocol: https://kafka.apache.org/protocol#protocol_types
// "Flexible" versions of a request write lengths as varints, and end each structure with a list of tagged fields.

export class WireWriter {
  private readonly parts: Uint8Array[] = [];

  constructor(private readonly flexible: boolean) {
    // kafkajs writes the request's header, and knows nothing of the tagged fields that end it.
    this.endStruct();
  }

  int8(value: number): this {
    return this.raw(Uint8Array.of(value));
  }

  int16(value: number): this {
    return this.fixed(2, (bytes) => bytes.writeInt16BE(value));
  }

  int32(value: number): this {
    return this.fixed(4, (bytes) => bytes.writeInt32BE(value));
  }

  int64(value: number): this {
    return this.fixed(8, (bytes) => bytes.writeBigInt64BE(BigInt(value)));
  }

  uuid(id = NO_UUID): this {
    return this.raw(Buffer.from(id, 'base64url'));
  }

  string(text: string): this {
    const bytes = Buffer.from(text);
    return (this.flexible ? this.varint(bytes.length + 1) : this.int16(bytes.length)).raw(bytes);
  }

  structs<Item>(items: readonly Item[], write: (item: Item) => unknown = () => {}): this {
    if (this.flexible) this.varint(items.length + 1);
    else this.int32(items.length);
    for (const item of items) {
      write(item);
      this.endStruct();
    }
    return this;
  }

  /** A list that holds one structure. */
  single(write: () => unknown): this {
    return this.structs([null], write);
  }

  finish(): Buffer {
    this.endStruct();
    return Buffer.concat(this.parts);
  }

  private endStruct(): void {
    if (this.flexible) this.varint(0);
  }

  private varint(value: number): this {
    return value < 0x80 ? this.int8(value) : this.int8((value & 0x7f) | 0x80).varint(value >>> 7);
  }

  private fixed(size: number, write: (bytes: Buffer) => unknown): this {
    const bytes = Buffer.allocUnsafe(size);
    write(bytes);
    return this.raw(bytes);
  }

  private raw(bytes: Uint8Array): this {
    this.parts.push(bytes);
    return this;
  }
}

const NO_UUID = 'AAAAAAAAAAAAAAAAAAAAAA';

export class WireReader {
  private at = 0;

  constructor(
    private readonly body: Buffer,
    private readonly flexible: boolean,
  ) {
    this.endStruct();
  }

  skip(size: number): this {
    this.at += size;
    return this;
  }

  int16(): number {
    return this.take(2).readInt16BE();
  }

  int32(): number {
    return this.take(4).readInt32BE();
  }

  bigint(): bigint {
    return this.take(8).readBigInt64BE();
  }

  int64(): number {
    return Number(this.bigint());
  }

  /** Spelt as Kafka's tools spell it, and undefined for the one that means "none". */
  uuid(): string | undefined {
    const id = this.take(16).toString('base64url');
    return id === NO_UUID ? undefined : id;
  }

  /** Null reads as empty, here and in `bytes` and the lists. */
  string(): string {
    return this.take(Math.max(0, this.flexible ? this.varint() - 1 : this.int16())).toString();
  }

  bytes(): Buffer {
    return this.take(this.length());
  }

  int32s(): number[] {
    return Array.from({ length: this.length() }, () => this.int32());
  }

  structs<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.length() }, () => {
      const item = read();
      this.endStruct();
      return item;
    });
  }

  private length(): number {
    return Math.max(0, this.flexible ? this.varint() - 1 : this.int32());
  }

  private endStruct(): void {
    for (let tagged = this.flexible ? this.varint() : 0; tagged > 0; tagged--) {
      this.varint();
      this.skip(this.varint());
    }
  }

  private varint(): number {
    const byte = this.take(1).readUInt8();
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * this.varint();
  }

  private take(size: number): Buffer {
    return this.body.subarray(this.at, (this.at += size));
  }
}
