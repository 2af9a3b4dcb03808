import { useRef } from 'preact/hooks';
import { whole } from '../format.js';
import { changeQuery, type Place } from '../location.js';

export const PAGE_ROWS = 100;

export const FIRST_PAGE = { cursor: undefined, page: undefined };

export const pageOf = (query: Place['query']): number => (query.cursor ? Number(query.page) || 2 : 1);

export function rangeOn(page: number, rows: number): string {
  const before = (page - 1) * PAGE_ROWS;
  return rows === 0 ? '' : `${whole(before + 1)}–${whole(before + rows)}`;
}

/** A cursor only leads forward, so the way back is remembered. After a reload, it is to the first page. */
export function Pager({ query, next }: { query: Place['query']; next: string | null }) {
  const earlier = useRef(new Map<string, string | undefined>()).current;
  const { cursor } = query;
  const page = pageOf(query);
  const previous = cursor && earlier.get(cursor);

  function forward() {
    earlier.set(next!, cursor);
    changeQuery({ cursor: next!, page: page + 1 });
  }

  return (
    <>
      <button
        disabled={!cursor}
        onClick={() => changeQuery(previous ? { cursor: previous, page: page - 1 } : FIRST_PAGE)}
      >
        {page > 2 && !previous ? 'First' : 'Previous'}
      </button>
      <button disabled={!next} onClick={forward}>
        Next
      </button>
    </>
  );
}
