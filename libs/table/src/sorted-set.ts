import { firstWhere } from '#runtime';

const FAN_OUT = 32;

/** A leaf holds items and a branch holds nodes. Neither is ever empty or changed. */
export type TreeNode<Item> =
  { first: Item; items: readonly Item[] } | { first: Item; children: readonly TreeNode<Item>[] };

/**
 * An immutable B-tree. A change copies one path and shares the rest, so every version of a table can be kept and a
 * commit costs the same at any size. Its nodes are open because the file index hangs statistics on them.
 */
export class SortedSet<Item extends Probe, Probe = Item> implements Iterable<Item> {
  constructor(
    private readonly compare: (a: Probe, b: Probe) => number,
    readonly root?: TreeNode<Item>,
    readonly size = 0,
  ) {}

  find(probe: Probe): Item | undefined {
    let node = this.root;
    while (node && 'children' in node) node = node.children[this.childFor(node.children, probe)];
    const item = node?.items[this.countBelow(node.items, probe)];
    return item !== undefined && this.compare(item, probe) === 0 ? item : undefined;
  }

  /** Adds the item, in place of an equal one if there is one. */
  with(item: Item): SortedSet<Item, Probe> {
    return this.root
      ? this.splice(this.root, item, [item])
      : new SortedSet(this.compare, { first: item, items: [item] }, 1);
  }

  without(probe: Probe): SortedSet<Item, Probe> {
    return this.root ? this.splice(this.root, probe, []) : this;
  }

  /** The items that are not below the probe, in order. */
  *from(probe?: Probe, node = this.root): Generator<Item> {
    if (!node) return;
    if ('items' in node) return yield* node.items.slice(probe === undefined ? 0 : this.countBelow(node.items, probe));
    const start = probe === undefined ? 0 : this.childFor(node.children, probe);
    for (const child of node.children.slice(start)) yield* this.from(probe, child);
  }

  [Symbol.iterator](): Iterator<Item> {
    return this.from();
  }

  private splice(root: TreeNode<Item>, probe: Probe, replacement: Item[]): SortedSet<Item, Probe> {
    let size = this.size + replacement.length;
    const change = (node: TreeNode<Item>): TreeNode<Item>[] => {
      if ('children' in node) {
        const at = this.childFor(node.children, probe);
        return halves(node.children.toSpliced(at, 1, ...change(node.children[at]))).map(branch);
      }
      const at = this.countBelow(node.items, probe);
      const present = Number(at < node.items.length && this.compare(node.items[at], probe) === 0);
      size -= present;
      return halves(node.items.toSpliced(at, present, ...replacement)).map((items) => ({ first: items[0], items }));
    };
    const roots = change(root);
    let top = roots.length > 1 ? branch(roots) : roots.at(0);
    while (top && 'children' in top && top.children.length === 1) top = top.children[0];
    return new SortedSet(this.compare, top, size);
  }

  private countBelow(items: readonly Item[], probe: Probe): number {
    return firstWhere(items.length, (at) => this.compare(items[at], probe) >= 0);
  }

  private childFor(children: readonly TreeNode<Item>[], probe: Probe): number {
    return Math.max(0, firstWhere(children.length, (at) => this.compare(children[at].first, probe) > 0) - 1);
  }
}

const branch = <Item>(children: TreeNode<Item>[]): TreeNode<Item> => ({ first: children[0].first, children });

/** Nodes split when too full, and vanish when empty. Sparse ones are left, as they cost no depth. */
function halves<Member>(members: Member[]): Member[][] {
  if (members.length > FAN_OUT) return [members.slice(0, FAN_OUT / 2), members.slice(FAN_OUT / 2)];
  return members.length > 0 ? [members] : [];
}

export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);
