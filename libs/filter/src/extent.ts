import { parseDate, parseTimestamp } from '#columns';
import { badRequest, quote } from '#runtime';
import { and, or, type ColumnRef, type Filter } from './filter.js';
import { compareLiteral } from './literal.js';

/** The rows from one time to another, both included. A `to` that is only a date includes that whole day. */
export function withinTimes(column: ColumnRef, { from, to }: { from?: string; to?: string }): Filter {
  const bound = (name: string, operator: '>=' | '<=', given: string | undefined): Filter | undefined => {
    if (given === undefined) return undefined;
    // The "+" of a zone that was not escaped in a URL arrives as a space.
    const text = given.trim().replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2');
    if (parseTimestamp(text) === undefined) {
      const cause = `${quote(given)} is not a time such as 2022-07-01 or 2022-07-01T12:00:00Z`;
      throw badRequest('bad-time', `${name}: ${cause}`, { parameter: name });
    }
    const wholeDay = operator === '<=' && parseDate(text) !== undefined;
    return compareLiteral(column, operator, { kind: 'timestamp', text: wholeDay ? `${text}T23:59:59.999999` : text });
  };
  return and(bound('from', '>=', from), bound('to', '<=', to));
}

export type Box = readonly [west: number, south: number, east: number, north: number];

export function parseBox(text: string): Box {
  const fault = (cause: string): Error => badRequest('bad-box', `bbox: ${cause}`, { parameter: 'bbox' });
  const edges = text.split(',').map((edge) => (/^\s*[\d.e+-]+\s*$/i.test(edge) ? Number(edge) : NaN));
  if (edges.length !== 4 || edges.some(Number.isNaN)) throw fault(`${quote(text)} is not west,south,east,north`);
  const [west, south, east, north] = edges;
  if (south < -90 || north > 90) throw fault('latitudes go from -90 to 90, and the order is west,south,east,north');
  if (south > north) throw fault('south is above north, and the order is west,south,east,north');
  if (Math.min(west, east) < -180 || Math.max(west, east) > 360) throw fault('longitudes go from -180 to 360');
  return [west, south, east, north];
}

/**
 * The rows in a box, edges included. With west > east it crosses the antimeridian. The box and the rows may each count
 * longitude from -180 to 180 or from 0 to 360.
 */
export function withinBox(
  { latitude, longitude }: { latitude: ColumnRef; longitude: ColumnRef },
  [west, south, east, north]: Box,
): Filter {
  const wrap = west > east ? 360 * Math.ceil((west - east) / 360) : 0;
  const spans = [-720, -360, 0, 360]
    .map((turn) => [turned(west, turn), turned(east, turn + wrap)])
    .filter(([low, high]) => high >= -180 && low <= 360);
  return and(degrees(latitude, south, north), or(...spans.map(([low, high]) => degrees(longitude, low, high))));
}

// Rounding undoes the error of the addition, which would leave out a row that lies exactly on an edge.
const turned = (edge: number, turn: number): number => (turn === 0 ? edge : Number((edge + turn).toFixed(12)));

const degrees = (column: ColumnRef, low: number, high: number): Filter =>
  and(
    compareLiteral(column, '>=', { kind: 'text', text: String(low) }),
    compareLiteral(column, '<=', { kind: 'text', text: String(high) }),
  );
