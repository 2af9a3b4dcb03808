import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm';

let loaded: typeof ParquetWasm | undefined;

/** Loaded at first use, because compiling it is slow and most threads that import this lib never call it. */
export const wasm = (): typeof ParquetWasm =>
  (loaded ??= createRequire(import.meta.url)('parquet-wasm') as typeof ParquetWasm);
