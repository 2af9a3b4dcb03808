import { unescape } from 'node:querystring';
import { scalarFromText } from '#columns';
import type { Constants } from '#formats';

const NULL = '__HIVE_DEFAULT_PARTITION__';

/** Spark and Hadoop pass over these, such as `_SUCCESS`, `_temporary` and `.part-0.crc`. */
export const isHidden = (name: string): boolean =>
  name.startsWith('.') ||
  (name.startsWith('_') && !name.includes('=')) ||
  /(\.crc|\._COPYING_|_\$folder\$)$/.test(name);

/** The values in a path's `key=value` folders. */
export function partitionOf(path: string): Constants {
  const pairs = path
    .split('/')
    .slice(0, -1)
    .map((folder) => /^([^=]+)=(.*)$/s.exec(folder))
    .filter((match) => match !== null);
  return Object.fromEntries(pairs.map(([, key, value]) => [unescape(key), value === NULL ? null : unescape(value)]));
}

const TYPES: Record<string, (text: string) => boolean> = {
  long: (text) => /^(0|-?[1-9]\d{0,17})$/.test(text),
  double: (text) => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && text.length <= 16,
  boolean: (text) => text === 'true' || text === 'false',
  date: (text) => scalarFromText({ kind: 'date' }, text) !== undefined,
  timestamp: (text) => scalarFromText({ kind: 'timestamp' }, text) !== undefined,
};

/** A type for each key that holds all its values. As in a file, codes with leading zeros stay text. */
export function partitionTypes(partitions: readonly Constants[]): Map<string, string> {
  const keys = new Set(partitions.flatMap((partition) => Object.keys(partition)));
  const typeOf = (key: string): string => {
    const values = partitions.flatMap((partition) => partition[key] ?? []);
    return Object.keys(TYPES).find((type) => values.length > 0 && values.every(TYPES[type])) ?? 'string';
  };
  return new Map([...keys].map((key) => [key, typeOf(key)]));
}
