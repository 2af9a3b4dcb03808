import { ipcBatchMessage, project, type About, type Batch, type Field, type Path } from '#columns';
import { csvLines } from './csv.js';
import { geoJsonFeatures, type PointColumns } from './geojson.js';
import { jsonItems, jsonLines } from './json.js';

export interface WriteOptions {
  /** The columns to write, with their meanings. Batches may hold others too. */
  fields: readonly Field[];
  about?: About;
  /** The column that NetCDF marks as the time. */
  time?: { path: Path };
  /** Where GeoJSON finds its points in the batches, and which columns NetCDF marks as the position. */
  location?: PointColumns;
  /** CSV text is left as it is, even where a spreadsheet would take it for a formula. */
  exact?: boolean;
  /** CSV has a line of units under its header. */
  unitsLine?: boolean;
}

export interface Piece {
  format: 'json' | 'ndjson' | 'csv' | 'arrow' | 'geojson';
  batch: Batch;
  options: WriteOptions;
}

/** Some rows of a stream. They depend on no other rows, so any thread can write them. */
export function writePiece({ format, batch, options }: Piece): Uint8Array {
  if (format === 'geojson') return geoJsonFeatures(batch, options.fields, options.location!);
  const rows = project(batch, options.fields);
  switch (format) {
    case 'json':
      return jsonItems(rows);
    case 'ndjson':
      return jsonLines(rows);
    case 'csv':
      return csvLines(rows, options.exact ?? false);
    case 'arrow':
      return ipcBatchMessage(rows);
  }
}
