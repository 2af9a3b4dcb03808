export const whole = (count: number): string => count.toLocaleString('en-US');

export const counted = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

export const percent = (share: number): string => `${Number((100 * share).toFixed(1))}%`;

export const short = (value: number): string => String(Number(value.toPrecision(6)));

function inUnits(amount: number, units: Record<string, number>, digits: number): string {
  const steps = Object.entries(units);
  const [unit, size] = steps.findLast(([, each]) => amount >= each) ?? steps[0];
  return `${Number((amount / size).toFixed(digits))} ${unit}`;
}

export const bytes = (count: number): string =>
  inUnits(count, { B: 1, KB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30, TB: 2 ** 40 }, 1);

export const duration = (ms: number, digits = ms < 1000 ? 0 : 1): string =>
  inUnits(ms, { ms: 1, s: 1e3, min: 6e4, h: 36e5, d: 864e5 }, digits);

export function ago(time: string): string {
  const ms = Date.now() - Date.parse(time);
  return ms < 5000 ? 'just now' : `${duration(ms, 0)} ago`;
}

export const utc = (ms: number): string => new Date(ms).toISOString().replace('.000Z', 'Z');
