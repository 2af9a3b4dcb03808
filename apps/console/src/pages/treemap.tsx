import { hierarchy, treemap, type HierarchyRectangularNode } from 'd3-hierarchy';
import { useRef } from 'preact/hooks';
import type { Advice } from '#advice';
import { bytes, counted } from '../format.js';
import { useSize } from '../hooks.js';

type Partition = Advice['partitions']['shown'][number];

interface Tile {
  bytes?: number;
  partition?: Partition;
  children?: Tile[];
}

const HUES = [192, 222, 158, 38, 268, 12];

/** The report lists only a partition's largest files. The others make one tile. */
function tileOf(partition: Partition): Tile {
  const rest = partition.fileBytes.reduce((left, size) => left - size, partition.bytes);
  return { partition, children: [...partition.fileBytes, rest].filter(Boolean).map((size) => ({ bytes: size })) };
}

const placed = ({ x0, y0, x1, y1 }: HierarchyRectangularNode<Tile>, origin = { x0: 0, y0: 0 }) => ({
  left: `${x0 - origin.x0}px`,
  top: `${y0 - origin.y0}px`,
  width: `${x1 - x0}px`,
  height: `${y1 - y0}px`,
});

export function Treemap({ partitions }: { partitions: Partition[] }) {
  const frame = useRef<HTMLUListElement>(null);
  const { width, height } = useSize(frame);
  const tree = hierarchy<Tile>({ children: partitions.map(tileOf) }).sum((tile) => tile.bytes ?? 0);
  const layOut = treemap<Tile>()
    .size([width, height])
    .paddingInner(({ depth }) => (depth === 0 ? 4 : 1))
    .round(true);
  const leading = [...new Set(partitions.map(({ key }) => key[0]))];
  return (
    <ul class="treemap" ref={frame}>
      {layOut(tree).children?.map((node) => {
        const { key, outdated, rows, files, bytes: size } = node.data.partition!;
        const parts = key.length > 0 ? key.map((part) => part ?? 'null') : ['All rows'];
        const facts = `${bytes(size)} · ${counted(files, 'file')}`;
        const title = `${parts.join(' / ')}: ${facts} · ${counted(rows, 'row')}${outdated ? ' · of an earlier layout' : ''}`;
        const colour = { '--hue': HUES[leading.indexOf(key[0]) % HUES.length], '--colour': outdated ? '0%' : '48%' };
        return (
          <li style={{ ...placed(node), ...colour }} title={title} aria-label={title}>
            {node.children?.map((file) => (
              <i style={placed(file, node)} />
            ))}
            {node.x1 - node.x0 > 64 && node.y1 - node.y0 > 44 && (
              <span>
                {parts.join('\n')}
                <small>{facts}</small>
              </span>
            )}
          </li>
        );
      })}
    </ul>
  );
}
