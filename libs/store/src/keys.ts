import { Problem, quote } from '#runtime';

const isSafeSegment = (segment: string): boolean => !/^\.{0,2}$|[\\\0]/.test(segment);

export function checkKey(key: string): string {
  if (key.split('/').every(isSafeSegment)) return key;
  throw new Problem(500, 'bad-object-key', `${quote(key)} cannot name an object in the store`);
}

export function checkFolder(folder: string): string {
  if (folder === '') return folder;
  if (folder.endsWith('/')) return `${checkKey(folder.slice(0, -1))}/`;
  throw new Problem(500, 'bad-object-key', `${quote(folder)} cannot name a folder in the store`);
}
