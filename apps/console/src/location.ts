import { useEffect, useState } from 'preact/hooks';
import { withParameters, type Parameters } from './api.js';

/** All the state of a page. It lies after the `#`, as in `#/datasets/demo/explore?where=…`. */
export interface Place {
  path: string[];
  query: Record<string, string | undefined>;
}

function currentPlace(): Place {
  const [, path, query] = /^#?([^?]*)(.*)$/s.exec(location.hash)!;
  return { path: path.split('/').filter(Boolean), query: Object.fromEntries(new URLSearchParams(query)) };
}

export const linkTo = (path: string[], query?: Parameters): string => withParameters(`#/${path.join('/')}`, query);

export function changeQuery(change: Parameters): void {
  const { path, query } = currentPlace();
  location.hash = linkTo(path, { ...query, ...change });
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const follow = () => setPlace(currentPlace());
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return place;
}
