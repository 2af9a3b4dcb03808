// Four ships that each send a job a day, with a reading a minute. The numbers are seeded, so every run has the same.

export const ROWS_PER_JOB = 1440;
export const DAYS = 365;
export const FIRST_DAY = Date.UTC(2017, 0, 1);
export const DAY_MS = 86_400_000;

export const SHIPS = [
  { provider: 'Florida State University, COAPS', project: 'SAMOS', platform_code: '30', platform_id: 'KAOU' },
  { provider: 'Florida State University, COAPS', project: 'SAMOS', platform_code: '31', platform_id: 'WTEC' },
  { provider: 'NCAR', project: 'ICOADS Release 3.0', platform_code: '42', platform_id: '5101542' },
  { provider: 'Saildrone', project: '1021_atlantic', platform_code: '3B', platform_id: 'SD1021' },
];

export const ROWS = SHIPS.length * DAYS * ROWS_PER_JOB;

/** Each wanders about its mean, with some noise, and is given to so many decimals. */
const SENSORS = {
  air_pressure: { mean: 1013, swing: 12, noise: 0.4, decimals: 2 },
  air_temperature: { mean: 21, swing: 7, noise: 0.5, decimals: 2 },
  relative_humidity: { mean: 74, swing: 18, noise: 3, decimals: 1 },
  sea_water_temperature: { mean: 22, swing: 5, noise: 0.2, decimals: 3 },
  wind_speed: { mean: 9, swing: 6, noise: 3, decimals: 2 },
  wind_from_direction: { mean: 180, swing: 140, noise: 40, decimals: 1 },
};
const DEPTHS = [-99999, -15.2, -99999, -10.4, 3.5];

export const COLUMNS: Record<string, 'timestamp' | 'string' | 'double' | 'int'> = {
  time: 'timestamp',
  ...Object.fromEntries(
    ['provider', 'project', 'platform_code', 'platform_id', 'device', 'meta'].map((name) => [name, 'string']),
  ),
  ...Object.fromEntries(['latitude', 'longitude', 'depth', 'sea_water_salinity'].map((name) => [name, 'double'])),
  ...Object.fromEntries(
    Object.keys(SENSORS).flatMap((name) => [[name, 'double'] as const, [`${name}_quality`, 'int'] as const]),
  ),
};

export type Row = Record<string, string | number | null>;

export const isoTime = (milliseconds: number): string => `${new Date(milliseconds).toISOString().slice(0, -5)}Z`;

/** Where a ship is on a day, which may have a fraction. */
export const positionOf = (ship: number, day: number): { latitude: number; longitude: number } => ({
  latitude: 20 - 9 * ship + 24 * Math.sin(day / 23 + ship),
  longitude: -110 + 45 * ship + 38 * Math.cos(day / 37 + ship),
});

export function jobRows(ship: number, day: number): Row[] {
  let state = 1 + day * SHIPS.length + ship;
  const random = (): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32;
  };
  const rounded = (value: number, decimals: number): number => Math.round(value * 10 ** decimals) / 10 ** decimals || 0;
  const meta = `${SHIPS[ship].platform_id}_${isoTime(FIRST_DAY + day * DAY_MS)
    .slice(0, 10)
    .replaceAll('-', '')}v30001`;

  return Array.from({ length: ROWS_PER_JOB }, (_, minute) => {
    const when = day + minute / ROWS_PER_JOB;
    const { latitude, longitude } = positionOf(ship, when);
    const row: Row = {
      time: isoTime(FIRST_DAY + day * DAY_MS + minute * 60_000),
      ...SHIPS[ship],
      device: ['130', '102', '134'][minute % 3],
      meta,
      latitude: rounded(latitude + 0.002 * random(), 4),
      longitude: rounded(longitude + 0.002 * random(), 4),
      depth: DEPTHS[Math.floor(random() * DEPTHS.length)],
      sea_water_salinity: rounded(35 + Math.sin(when / 3) + 0.05 * random(), 3),
    };
    Object.entries(SENSORS).forEach(([name, { mean, swing, noise, decimals }], sensor) => {
      const isMissing = random() < (name === 'relative_humidity' ? 0.2 : 0.02);
      row[name] = isMissing
        ? null
        : rounded(mean + swing * Math.sin(when * (1 + sensor / 3)) + noise * (random() - 0.5), decimals);
      row[`${name}_quality`] = isMissing ? 9 : random() < 0.97 ? 1 : 3;
    });
    return row;
  });
}

/** Every job, in the order of arrival. */
export function* jobs(years = 1): Generator<Row[]> {
  for (let day = 0; day < years * DAYS; day++) for (let ship = 0; ship < SHIPS.length; ship++) yield jobRows(ship, day);
}
