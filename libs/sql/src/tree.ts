/** A node of one of the trees that DuckDB gives as JSON: a parsed statement, or a plan. */
export type Tree = { readonly [member: string]: unknown };

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?(?:\d[\d.eE+-]*|Infinity)|NaN/g;

/** Numbers come as text. DuckDB writes NaN, infinities and 64-bit integers bare, which `JSON.parse` would not keep. */
export const parseTree = (json: string): Tree =>
  JSON.parse(json.replace(TOKEN, (token) => (token[0] === '"' ? token : `"${token}"`))) as Tree;

export const childrenOf = (node: Tree): Tree[] =>
  Object.values(node).filter((member): member is Tree => typeof member === 'object' && member !== null);

/** The node and all below it that pass the test. */
export function nodesOf(root: Tree, passes: (node: Tree) => boolean): Tree[] {
  const found: Tree[] = [];
  for (const pending = [root]; pending.length > 0;) {
    const node = pending.pop()!;
    if (passes(node)) found.push(node);
    for (const child of childrenOf(node)) pending.push(child);
  }
  return found;
}
