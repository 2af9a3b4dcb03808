import { createRequire } from 'node:module';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as zstd from '@bokuweb/zstd-wasm';
import type * as Lz4 from 'lz4-napi';
import type * as Snappy from 'snappy';

await zstd.init();

// Most tables use neither, so each is loaded at first use.
const require = createRequire(import.meta.url);
const lz4 = () => require('lz4-napi') as typeof Lz4;
const snappy = () => require('snappy') as typeof Snappy;

export interface Compression {
  /** Its number and its name in parquet.thrift. */
  id: number;
  name: 'UNCOMPRESSED' | 'SNAPPY' | 'GZIP' | 'ZSTD' | 'LZ4_RAW';
  /** A plain page has values as they are, and not packed bits. */
  pack(page: Buffer, isPlain: boolean): Uint8Array;
  unpack(page: Uint8Array, size: number): Uint8Array;
}

export const COMPRESSIONS = {
  none: { id: 0, name: 'UNCOMPRESSED', pack: (page) => page, unpack: (page) => page },
  snappy: {
    id: 1,
    name: 'SNAPPY',
    pack: (page) => snappy().compressSync(page),
    unpack: (page) => snappy().uncompressSync(page) as Buffer,
  },
  gzip: { id: 2, name: 'GZIP', pack: (page) => gzipSync(page), unpack: (page) => gunzipSync(page) },
  zstd: {
    id: 6,
    name: 'ZSTD',
    // Level 3 finds the short repeats in plain numbers, which makes them a quarter smaller. In packed bits there are none.
    pack: (page, isPlain) => zstd.compress(page, isPlain ? 3 : 1),
    unpack: (page, size) => zstd.decompress(page, { defaultHeapSize: size }),
  },
  // The library puts the size before a block, where Parquet has it in the page's header.
  lz4: {
    id: 7,
    name: 'LZ4_RAW',
    pack: (page) => lz4().compressSync(page).subarray(4),
    unpack: (page, size) => lz4().uncompressSync(Buffer.concat([new Uint8Array(Uint32Array.of(size).buffer), page])),
  },
} satisfies Record<string, Compression>;

export type Codec = keyof typeof COMPRESSIONS;

export function compressionOf(id: number): Compression {
  const found = Object.values<Compression>(COMPRESSIONS).find((compression) => compression.id === id);
  if (!found) throw new Error(`its codec, ${id}, is unknown`);
  return found;
}
