import { bytesOf, type Dataset } from '../harness/http.js';
import { DAY_MS, DAYS, FIRST_DAY, isoTime, positionOf, SHIPS } from './ships.js';

export const PAGE_ROWS = 1000;

/** A count and the first rows by time, for one ship, 15 days, a box, a depth range and a sensor. */
export interface Reference {
  ship: (typeof SHIPS)[number];
  from: string;
  to: string;
  bbox: [west: number, south: number, east: number, north: number];
}

/** No two rounds ask the same, so that no cache of answers could help. */
export function referenceOf(round: number): Reference {
  const ship = round % SHIPS.length;
  const day = (round * 37.013) % (DAYS - 15);
  // The box holds the middle ten days of the track.
  const track = Array.from({ length: 11 }, (_, at) => positionOf(ship, day + 2.5 + at));
  const [latitudes, longitudes] = [track.map((place) => place.latitude), track.map((place) => place.longitude)];
  const edges = [Math.min(...longitudes), Math.min(...latitudes), Math.max(...longitudes), Math.max(...latitudes)];
  const start = FIRST_DAY + Math.round(day * 1440) * 60_000;
  const bbox = edges.map((edge) => Number(edge.toFixed(5))) as Reference['bbox'];
  return { ship: SHIPS[ship], from: isoTime(start), to: isoTime(start + 15 * DAY_MS), bbox };
}

const conditionOf = ({ ship }: Reference): string =>
  `provider = '${ship.provider}' AND project = '${ship.project}' AND platform_code = '${ship.platform_code}' ` +
  'AND (depth BETWEEN -99 AND 0 OR depth = -99999) AND relative_humidity IS NOT NULL';

/** The request as a condition that DuckDB and Spark both read. */
export function sqlConditionOf(reference: Reference): string {
  const { from, to, bbox } = reference;
  const [west, south, east, north] = bbox.map((edge) => `CAST('${edge}' AS DOUBLE)`);
  return (
    `${conditionOf(reference)} AND time BETWEEN '${from}' AND '${to}' ` +
    `AND longitude BETWEEN ${west} AND ${east} AND latitude BETWEEN ${south} AND ${north}`
  );
}

/** The months that the request touches, for a peer that prunes by folder. */
export const monthsOf = ({ from, to }: Reference): string =>
  `time_month IN ('${from.slice(0, 7)}', '${to.slice(0, 7)}')`;

export interface ReferenceAnswer {
  count: number;
  /** Of each row of the page, in order. */
  humidities: number[];
}

/** Makes the two requests. The time ends with their last byte, before any parsing. */
export async function askReference(
  { server, path }: Dataset,
  reference: Reference,
): Promise<{ ms: number; answer(): ReferenceAnswer }> {
  const query = { where: conditionOf(reference), from: reference.from, to: reference.to, bbox: reference.bbox.join() };
  const start = performance.now();
  const counted = await bytesOf(server, `${path}/count`, { query });
  const page = await bytesOf(server, `${path}/rows`, { query: { ...query, limit: PAGE_ROWS } });
  return {
    ms: performance.now() - start,
    answer: () => ({
      count: (JSON.parse(String(counted)) as { count: number }).count,
      humidities: (JSON.parse(String(page)) as { rows: { relative_humidity: number }[] }).rows.map(
        (row) => row.relative_humidity,
      ),
    }),
  };
}
