import { concatBatches, JoinedSize, sliceBatch, type Batch, type Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { BatchBuilder } from './builders/batch.js';
import { MOST_VALUES } from './builders/nested.js';
import { RowFault } from './faults.js';
import type { NewFields } from './new-fields.js';
import { PlainRows, type PlainColumn, type PlainText, type RowReader } from './plain-rows.js';

/** The memory that the rows of one message may take. */
const MESSAGE_BYTES = 16 * MOST_VALUES;

/**
 * Collects the rows of messages, each of which is taken whole or not at all. Any row may use every column, and each
 * then needs room in all rows of its batch. So a batch is finished early enough to keep that worst case small.
 */
export class MessageRows {
  private readonly finished: Batch[] = [];
  private hadFindings = false;
  private builder!: BatchBuilder;
  private reader!: RowReader;
  private plain!: PlainRows;
  /** Where the current message starts: the batch, which may still be in the builder, and the row in it. */
  private firstBatch = 0;
  private firstRow = 0;

  constructor(
    private readonly fields: Field[],
    private readonly reading: ReadingOptions,
    private readonly messages: number,
    private readonly newFields: NewFields,
    private readonly source: { cells: boolean; readerInto(batch: BatchBuilder): RowReader },
  ) {
    this.startBatch();
  }

  /** Whether reading a value took a guess that its sender would be warned of. */
  get hasFindings(): boolean {
    const { warnings, repeats } = this.builder.findings;
    return this.hadFindings || warnings.size + repeats.size > 0;
  }

  /** Takes the next messages for as long as each is one plain row, and gives their number. */
  addPlain(textOf: (columns: PlainColumn[]) => PlainText | undefined): number {
    const columns = this.plain.isDue() && this.builder.size < MOST_VALUES && this.reader.columns();
    const text = columns && textOf(columns);
    return text ? this.plain.read(text).rows : 0;
  }

  startMessage(): void {
    this.firstBatch = this.finished.length;
    this.firstRow = this.builder.length;
  }

  addRow(): void {
    if (this.builder.size >= MOST_VALUES) this.finishBatch();
    this.reader.read(this.builder.addRow());
  }

  endMessage(): void {
    // If the message spans batches, its last rows must be checked against the size limit too.
    if (this.finished.length > this.firstBatch) this.finishBatch();
    this.newFields.keep();
  }

  dropMessage(): void {
    const [first] = this.finished.splice(this.firstBatch);
    if (first) this.finished.push(sliceBatch(first, 0, this.firstRow));
    this.builder.truncate(first ? 0 : this.firstRow);
    this.newFields.pending.length = 0;
  }

  finish(): Batch {
    const last = this.builder.finish();
    return this.finished.length === 0 ? last : concatBatches([...this.finished, last]);
  }

  private finishBatch(): void {
    this.finished.push(this.builder.finish());
    this.hadFindings = this.hasFindings;
    this.startBatch();
    const [first, ...others] = this.finished.slice(this.firstBatch);
    const size = new JoinedSize();
    if ([sliceBatch(first, this.firstRow, first.length), ...others].some((batch) => size.add(batch) > MESSAGE_BYTES))
      throw new RowFault('the message holds too many rows');
  }

  private startBatch(): void {
    this.builder = new BatchBuilder(this.fields, this.reading, this.source.cells, this.newFields);
    this.builder.expect(this.messages);
    this.reader = this.source.readerInto(this.builder);
    this.plain = new PlainRows(this.builder);
  }
}
