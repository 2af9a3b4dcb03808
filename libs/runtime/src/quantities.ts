const BYTE_UNITS = new Map(Object.entries({ b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 }));
const TIME_UNITS = new Map(Object.entries({ ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 7 * 864e5, y: 365 * 864e5 }));

function parseQuantity(text: string, units: Map<string, number>): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim().toLowerCase());
  const unit = match && units.get(match[2].replace('ib', 'b'));
  return unit ? Math.round(Number(match[1]) * unit) : undefined;
}

/** "128MB" in bytes, with a KB of 1,024 as in Spark. */
export const parseBytes = (text: string): number | undefined => parseQuantity(text, BYTE_UNITS);

/** "5s" or "400d" in milliseconds. */
export const parseDuration = (text: string): number | undefined => parseQuantity(text, TIME_UNITS);

export function formatBytes(bytes: number): string {
  const [unit, size] = [...BYTE_UNITS].findLast(([, size]) => bytes >= size) ?? ['b', 1];
  return `${Number((bytes / size).toFixed(1))} ${unit.toUpperCase()}`;
}
