import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collect: (() => void) | undefined;

/** Frees this thread's unused buffers now. V8 sees only their small handles, and would let hundreds of megabytes wait. */
export function collectGarbage(): void {
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}

/** On a large machine V8 lets a heap grow fourfold between collections, which no memory budget could allow for. */
export const keepHeapTight = (): void => setFlagsFromString('--heap-growing-percent=25');
