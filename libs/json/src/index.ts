// A JavaScript object lists keys such as "412" first, in numeric order, wherever they were written. Column names can
// look like that, and their order matters. The console bundles this file, so it imports nothing.

/**
 * Like `Object.fromEntries`, but `Object.entries` and `JSON.stringify` give the keys in the order of the entries.
 * The result is frozen. A copy made by spreading loses the order, and it cannot be sent to a thread.
 */
export function orderedObject<Value>(entries: Iterable<readonly [string, Value]>): Readonly<Record<string, Value>> {
  const members = new Map(entries);
  const keys = [...members.keys()];
  const object = Object.freeze(Object.fromEntries(members));
  const isInOrder = Object.keys(object).every((key, at) => key === keys[at]);
  return isInOrder ? object : new Proxy(object, { ownKeys: () => keys });
}

const NUMBER_LIKE_KEY = /"(?:\d|\\u003\d)+"\s*:/;
const STRING_OR_KEY = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?/g;

/** Like `JSON.parse`, with the same errors, but every object keeps its keys in the order of the text. */
export function parseJson(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  if (!NUMBER_LIKE_KEY.test(text)) return parsed;
  // With a prefix no key looks like a number, so JSON.parse moves none.
  const prefixed = text.replace(STRING_OR_KEY, (string, colon?: string) => (colon ? `"_${string.slice(1)}` : string));
  return withoutPrefixes(JSON.parse(prefixed));
}

function withoutPrefixes(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withoutPrefixes);
  return orderedObject(Object.entries(value).map(([key, member]) => [key.slice(1), withoutPrefixes(member)]));
}
