export type { Codec } from './compression.js';
export { decodeColumns } from './decode.js';
export {
  columnOfGroup,
  encodeColumn,
  encodeGroupSync,
  joinColumns,
  renamedColumn,
  type EncodedGroup,
} from './encode.js';
export { FileBuilder } from './file-builder.js';
export { Footer, type ReadRange } from './footer.js';
export { readForeignParquet } from './foreign/read.js';
export { RowGroup } from './row-group.js';
export { encodeGroup, warmUpParquet } from './threads.js';
export * from './write.js';
