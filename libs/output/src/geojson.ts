import { columnAt, project, scalarText, valueAt, type Batch, type Column, type Field, type Path } from '#columns';
import { spellRows } from '#kernels';
import { shortestFloat } from './floats.js';
import { membersOf } from './json.js';

export interface PointColumns {
  latitude: { path: Path };
  longitude: { path: Path };
}

const FEATURE = ',{"type":"Feature","geometry":';

/** A feature for each row, each after a comma. A row with no position has a null geometry. */
export function geoJsonFeatures(batch: Batch, fields: readonly Field[], location: PointColumns): Uint8Array {
  const { length } = batch;
  const [latitudes, longitudes] = [location.latitude, location.longitude].map(({ path }) => {
    const column = columnAt(batch, path);
    return new Float64Array(length).map((_, row) => degreesAt(column, row));
  });
  const valid = new Uint8Array(length).map(
    (_, row) => +(Math.abs(latitudes[row]) <= 90 && longitudes[row] >= -180 && longitudes[row] <= 360),
  );
  // Rounding keeps the subtraction from adding digits: 359.9 becomes -0.1.
  const turned = longitudes.map((degrees) => (degrees > 180 ? Math.round((degrees - 360) * 1e12) / 1e12 : degrees));
  return spellRows(
    [
      { kind: 'double', values: turned, valid, before: `${FEATURE}{"type":"Point","coordinates":[`, ifNull: FEATURE },
      { kind: 'double', values: latitudes, valid, before: ',', ifNull: '' },
      { kind: 'nothing', valid, before: ']}', ifNull: 'null' },
      ...membersOf(project(batch, fields), ',"properties":{'),
    ],
    length,
    { after: '}}' },
  );
}

function degreesAt(column: Column, row: number): number {
  if (column.valid && !column.valid[row]) return NaN;
  const { type } = column;
  if (column.layout === 'numbers')
    return type.kind === 'float' ? shortestFloat(column.values[row]) : column.values[row];
  const value = valueAt(column, row) as bigint;
  return Number(type.kind === 'decimal' ? scalarText(type, value) : value);
}
