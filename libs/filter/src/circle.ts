import { doublesOf, type Column, type ColumnStats } from '#columns';
import type { Circle } from './filter.js';

const RADIAN = Math.PI / 180;
/** In degrees, about a decimetre. It covers the rounding of every bound here. */
const MARGIN = 1e-6;
const MEAN_EARTH_RADIUS_KM = 6371.0088;

export const degreesOf = (km: number): number => Math.min(180, km / MEAN_EARTH_RADIUS_KM / RADIAN);

const haversine = (degrees: number): number => Math.sin((degrees * RADIAN) / 2) ** 2;

/** The haversine of a point's angle from the centre. Unlike the cosine, it keeps its digits for points metres apart. */
function haversineTo(centre: Circle, latitude: number, longitude: number): number {
  // A whole turn is taken out before it becomes radians, so that 350 and -10 are exactly the same longitude.
  const across = haversine((longitude - centre.longitude) % 360);
  const parallels = Math.cos(centre.latitude * RADIAN) * Math.cos(latitude * RADIAN);
  return Math.min(1, haversine(latitude - centre.latitude) + parallels * across);
}

/** 1 for each row in the circle. What a null row gets does not matter. */
export function flagsWithin(circle: Circle, latitude: Column, longitude: Column): Uint8Array {
  const [latitudes, longitudes, most] = [doublesOf(latitude), doublesOf(longitude), haversine(circle.radius)];
  const flags = new Uint8Array(latitudes.length);
  for (let row = 0; row < flags.length; row++)
    flags[row] = +(haversineTo(circle, latitudes[row], longitudes[row]) <= most);
  return flags;
}

/** Whether all points within these bounds are in the circle, or none is. Undefined if only the rows can tell. */
export function coversBounds(circle: Circle, latitude: ColumnStats, longitude: ColumnStats): boolean | undefined {
  const [south, north, west, east] = [latitude.min, latitude.max, longitude.min, longitude.max].map(Number);
  // No point is further from the middle than along a meridian and then along the equator.
  const reach = (north - south + east - west) / 2 + 10 * MARGIN;
  const middle = (2 * Math.asin(Math.sqrt(haversineTo(circle, (south + north) / 2, (west + east) / 2)))) / RADIAN;
  return middle + reach < circle.radius ? true : middle - reach > circle.radius ? false : undefined;
}

/** West, south, east and north. Around a pole it has every longitude. */
export function boxAround({ latitude, longitude, radius }: Circle): [number, number, number, number] {
  const reach = radius + MARGIN;
  const [south, north] = [Math.max(-90, latitude - reach), Math.min(90, latitude + reach)];
  if (south === -90 || north === 90) return [-180, south, 180, north];
  const across = Math.asin(Math.min(1, Math.sin(reach * RADIAN) / Math.cos(latitude * RADIAN))) / RADIAN;
  return [longitude - across, south, longitude + across, north];
}
