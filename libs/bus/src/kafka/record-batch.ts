// Kafka's record batch, format 2: https://kafka.apache.org/documentation/#recordbatch
import type { BusRecord } from '../bus.js';
import { DECOMPRESSORS } from './codecs.js';

const AT = {
  length: 8,
  afterLength: 12,
  format: 16,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};
const FLAG = { codec: 0x7, appendTime: 0x8, transactional: 0x10, control: 0x20 };
const NO_HEADERS = Object.freeze({});

export const readLong = (bytes: Buffer, at: number): number => Number(bytes.readBigInt64BE(at));

export class RecordBatch {
  readonly firstOffset: number;
  /** The offset after the batch. Compaction may have removed the records at its end. */
  readonly nextOffset: number;
  readonly producerId: bigint;
  readonly isTransactional: boolean;
  /** It marks the end of a transaction, and holds no data. */
  readonly isControl: boolean;
  private readonly attributes: number;

  /** The whole batches in a fetch, which may end with a part of one. */
  static split(bytes: Buffer): RecordBatch[] {
    const batches: RecordBatch[] = [];
    for (let at = 0; at + AT.afterLength <= bytes.length;) {
      const end = at + AT.afterLength + bytes.readUInt32BE(at + AT.length);
      if (end <= bytes.length) batches.push(new RecordBatch(bytes.subarray(at, end)));
      at = end;
    }
    return batches;
  }

  private constructor(private readonly bytes: Buffer) {
    if (bytes[AT.format] !== 2) throw new Error('the topic holds messages in a format from before Kafka 0.11');
    this.attributes = bytes.readInt16BE(AT.attributes);
    this.firstOffset = readLong(bytes, 0);
    this.nextOffset = this.firstOffset + bytes.readInt32BE(AT.lastOffsetDelta) + 1;
    this.producerId = bytes.readBigInt64BE(AT.producerId);
    this.isTransactional = (this.attributes & FLAG.transactional) !== 0;
    this.isControl = (this.attributes & FLAG.control) !== 0;
  }

  /** Adds the records from an offset on to `records`, as views of the batch. Gives the bytes that they keep alive. */
  decodeInto(records: BusRecord[], from: number): number {
    const count = this.bytes.readInt32BE(AT.count);
    if (count === 0) return 0;
    const body = DECOMPRESSORS[this.attributes & FLAG.codec](this.bytes.subarray(AT.records));
    const firstTimestamp = readLong(this.bytes, AT.firstTimestamp);
    const appendTime = this.attributes & FLAG.appendTime ? readLong(this.bytes, AT.maxTimestamp) : undefined;
    const fields = new FieldReader(body);
    for (let index = 0; index < count; index++) {
      fields.skipLengthAndAttributes();
      const createTime = firstTimestamp + fields.varint();
      const offset = this.firstOffset + fields.varint();
      const key = fields.bytes();
      const value = fields.bytes();
      const headers = fields.headers();
      if (offset >= from) records.push({ offset, timestamp: appendTime ?? createTime, key, headers, value });
    }
    return body.length;
  }
}

const utf8 = new TextDecoder();

class FieldReader {
  private at = 0;
  private readonly buffer: ArrayBufferLike;
  private readonly start: number;

  constructor(private readonly body: Uint8Array) {
    this.buffer = body.buffer;
    this.start = body.byteOffset;
  }

  skipLengthAndAttributes(): void {
    this.varint();
    this.at++;
  }

  /** Zigzag-encoded. A time's delta can pass 32 bits, so this multiplies where it could shift. */
  varint(): number {
    let value = 0;
    for (let scale = 1, byte = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.body[this.at++];
      value += (byte & 0x7f) * scale;
    }
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  bytes(): Uint8Array | null {
    const length = this.varint();
    if (length < 0) return null;
    this.at += length;
    return new Uint8Array(this.buffer, this.start + this.at - length, length);
  }

  headers(): Record<string, string> {
    const count = this.varint();
    if (count === 0) return NO_HEADERS;
    return Object.fromEntries(Array.from({ length: count }, () => [this.text(), this.text()]));
  }

  private text(): string {
    return utf8.decode(this.bytes() ?? undefined);
  }
}
