// Numbered rows, and what was promised about each.
export const DATASET = 'numbered';
export const PATH = `/v1/datasets/${DATASET}`;

export const DEFINITION = {
  columns: { n: 'long', time: 'timestamp', station: 'string', value: 'long', kind: 'string' },
  time: 'time',
  partitionBy: ['station'],
  sortBy: ['time'],
  flushAfter: '500ms',
  targetFileSize: '64KB',
};

export const BATCH_ROWS = 1000;
/** A row's `value` is its number modulo this, which shows a row whose columns have come apart. */
export const MODULUS = 977;

const STATIONS = 2;
const EPOCH = Date.UTC(2024, 0);

export class Ledger {
  /** For each batch, how often each of its rows must be in the table: `once`, `never`, or `maybe` once. */
  promises = [];

  /** The lines of a new batch. Until it is acknowledged, any of its rows may be stored or not. */
  newBatch(kind) {
    const id = this.promises.push('maybe') - 1;
    const lines = Array.from({ length: BATCH_ROWS }, (_, index) => {
      const n = id * BATCH_ROWS + index;
      const time = new Date(EPOCH + n).toISOString();
      return `{"n":${n},"time":"${time}","station":"s${n % STATIONS}","value":${n % MODULUS},"kind":"${kind}"}`;
    });
    return { id, lines };
  }

  get acknowledgedRows() {
    return this.promises.filter((promise) => promise === 'once').length * BATCH_ROWS;
  }

  /** Compares the promises with a reader's `{ batch, total, different, garbled }` for each batch that it found. */
  verdict(tallies) {
    const verdict = { rows: 0, lost: this.acknowledgedRows, doubled: 0, garbled: 0, unwanted: 0 };
    for (const { batch, total, different, garbled } of tallies) {
      const promise = this.promises[batch] ?? 'never';
      verdict.rows += total;
      verdict.doubled += total - different;
      verdict.garbled += garbled;
      if (promise === 'once') verdict.lost -= different;
      if (promise === 'never') verdict.unwanted += total;
    }
    return verdict;
  }
}

export const CLEAN = { lost: 0, doubled: 0, garbled: 0, unwanted: 0 };
