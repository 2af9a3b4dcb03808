const MB = 1 << 20;

/** Input past these is refused. They are set well above real use, and stated in docs/limits.md. */
export const LIMITS = {
  lineBytes: 16 * MB,
  nesting: 32,
  columns: 2_000,
  nameLength: 255,
  partitionKeyParts: 8,
  filterLength: 64 * 1024,
  pageRows: 100_000,
  reportedFaults: 100,
  requestKeys: 1_000_000,
} as const;
