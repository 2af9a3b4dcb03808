import { Injectable } from '@nestjs/common';
import { fieldsHolding } from '#dataset';
import { formatCursor, Scanner, type Query, type SortKey } from '#scan';
import { Answer, JSON_TYPE } from '#service';
import { Archive } from './archive.js';
import { rowsFilter } from './filters.js';
import { markerLinks, offsetLinks, type Address } from './links.js';
import type { MarkerParameters, OffsetParameters, RowsParameters } from './parameters.js';
import { resultFields, resultPieces, timeText } from './results.js';

type Request<Parameters> = Address & { query: Parameters; signal: AbortSignal };

/** The rows of a page as JSON, and then the key of the last one if more follow. */
type Results = AsyncGenerator<Uint8Array, SortKey | undefined>;

const DEFAULT_SIZE = 10;
/** A page may be of any size, and is read at most this many rows at a time. */
const ROWS_AT_ONCE = 32_768;
const NOT_COUNTED = -1;

const sizeOf = ({ itemsPerPage = DEFAULT_SIZE }: RowsParameters): number => Math.max(0, itemsPerPage);

@Injectable()
export class Pages {
  constructor(
    private readonly archive: Archive,
    private readonly scanner: Scanner,
  ) {}

  async byOffset(request: Request<OffsetParameters>): Promise<Answer> {
    const { query: parameters, signal } = request;
    const { startIndex: start = 0, tableVersion } = parameters;
    const query = await this.archive.query(rowsFilter(parameters), signal, { version: tableVersion });
    const total = query ? await this.scanner.count(query) : 0;
    const size = sizeOf(parameters);
    const links = offsetLinks(request, { start, size, total, version: query?.snapshot.version });
    return answer(total, this.results(start < total ? query : undefined, parameters, start), () => links);
  }

  async byMarker(request: Request<MarkerParameters>): Promise<Answer> {
    const { query: parameters, signal } = request;
    const { markerTime: startTime = parameters.startTime, markerPlatform: cursor } = parameters;
    const query = await this.archive.query(rowsFilter({ ...parameters, startTime }), signal, { cursor });
    const total = !query ? 0 : query.after ? NOT_COUNTED : await this.scanner.count(query);
    // The cursor holds the exact time, so a `markerTime` that has lost its fraction repeats no row.
    const markerOf = (key: SortKey) => ({
      markerTime: timeText(key[0] as bigint),
      markerPlatform: formatCursor(query!.snapshot, key),
    });
    return answer(total, this.results(query, parameters), (next) => markerLinks(request, next && markerOf(next)));
  }

  private async *results(query: Query | undefined, parameters: RowsParameters, offset = 0): Results {
    const size = sizeOf(parameters);
    if (!query || size === 0) return undefined;
    const fields = resultFields(parameters);
    const scan = { ...query, fields: fieldsHolding(query.schema, fields) };
    for (let { after } = query, done = 0; ;) {
      const limit = Math.min(size - done, ROWS_AT_ONCE);
      const { batches, next } = await this.scanner.page(scan, { limit, after, offset: done === 0 ? offset : 0 });
      yield* resultPieces(batches, fields);
      done += batches.reduce((rows, batch) => rows + batch.length, 0);
      if (!next || done === size) return next;
      after = next;
    }
  }
}

/** Nothing is sent before the first rows have been read, so that a failure to read them gets its own status. */
async function answer(total: number, results: Results, linksAfter: (next?: SortKey) => object): Promise<Answer> {
  const first = await results.next();
  async function* body() {
    let step = first;
    yield `{"total":${total},"results":[`;
    for (; !step.done; step = await results.next()) yield step === first ? step.value.subarray(1) : step.value;
    yield `],${JSON.stringify(linksAfter(step.value)).slice(1)}`;
  }
  return new Answer(JSON_TYPE, body());
}
