import { badRequest, type Problem } from '#runtime';

export const DELTA_LOG = '_delta_log';

const TABLE_FOLDERS = new Map([
  [DELTA_LOG, 'a Delta table'],
  ['.hoodie', 'a Hudi table'],
]);

/** A table's folder also holds files that were replaced, so reading them all would give rows twice, and deleted ones. */
export function refuseTable(folder: string, names: readonly string[]): void {
  const isIceberg = names.includes('metadata') && names.some((name) => name.endsWith('.metadata.json'));
  const kind = isIceberg ? 'an Iceberg table' : names.map((name) => TABLE_FOLDERS.get(name)).find(Boolean);
  if (!kind) return;
  throw badRequest(
    'table-folder',
    `${folder} is part of, or holds, ${kind}, whose folder keeps replaced and deleted rows too. Export it as plain Parquet, and import that`,
  );
}

export const nothingAt = (path: string): Problem => badRequest('no-input', `There is no file or folder ${path}`);
