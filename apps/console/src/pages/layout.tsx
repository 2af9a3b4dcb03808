import type { Advice } from '#advice';
import { datasetUrl } from '../api.js';
import { curlPut } from '../curl.js';
import type { Dataset } from '../dataset.js';
import { bytes, counted, percent, whole } from '../format.js';
import { useJson } from '../hooks.js';
import { Empty, Failure } from '../parts/notices.js';
import { Figure, Panel } from '../parts/panel.js';
import { Treemap } from './treemap.js';

export function Layout({ dataset: { name } }: { dataset: Dataset }) {
  const { data: advice, error, reload } = useJson<Advice>(datasetUrl(name, '/advice'));
  if (!advice) return <Failure error={error} retry={reload} />;
  const { partitions, files, filters, keys } = advice;
  const largest = partitions.shown.length < partitions.count ? `The ${partitions.shown.length} largest. ` : '';
  return (
    <>
      <dl class="figures panel">
        <Figure
          label="Partitions"
          value={whole(partitions.count)}
          detail={`median ${bytes(partitions.bytes.median)}`}
        />
        <Figure label="Files" value={whole(files.count)} detail={`median ${bytes(files.bytes.median)}`} />
        <Figure label="Target file size" value={bytes(files.targetBytes)} />
        <Figure label="Files of an earlier layout" value={whole(files.outdated)} />
        <Figure
          label="Read by recent filters"
          value={filters.shareRead === null ? '–' : percent(filters.shareRead)}
          detail={`over ${counted(filters.count, 'filter')}`}
        />
      </dl>
      <div class="split layout">
        <Panel title="Partitions" note={`${largest}Area is bytes, and each tile is a file`}>
          {files.count > 0 ? <Treemap partitions={partitions.shown} /> : <Empty title="No files yet" />}
        </Panel>
        <div class="stack">
          <Recommendation name={name} {...advice.recommendation} />
          <Panel title="File sizes" note="Files up to each size">
            <Histogram steps={files.histogram} />
          </Panel>
          <Panel title="Keys">
            <dl class="pairs padded">
              {keys.map(({ part, values }) => (
                <Figure label={part} value={counted(values, 'value')} />
              ))}
              <Figure label="Sorted by" value={advice.sortBy.join(', ') || 'arrival'} />
              {filters.columns.map(({ column, shareRead }) => (
                <Figure label={`Filters on ${column}`} value={`read ${percent(shareRead)}`} />
              ))}
            </dl>
          </Panel>
        </div>
      </div>
    </>
  );
}

function Recommendation({ name, change, reasons, partitionBy, sortBy }: Advice['recommendation'] & { name: string }) {
  const verdict = <span class={`badge ${change ? 'warn' : 'good'}`}>{change ? 'Change it' : 'Leave it as it is'}</span>;
  return (
    <Panel title="Advice" tools={verdict}>
      <div class="padded stack">
        {reasons.map((reason) => (
          <p>{reason}</p>
        ))}
        {change && <pre>{curlPut(datasetUrl(name), { partitionBy, sortBy })}</pre>}
      </div>
    </Panel>
  );
}

function Histogram({ steps }: { steps: Advice['files']['histogram'] }) {
  const most = Math.max(1, ...steps.map(({ files }) => files));
  const used = steps.slice(
    steps.findIndex(({ files }) => files > 0),
    steps.findLastIndex(({ files }) => files > 0) + 1,
  );
  return (
    <dl class="histogram padded">
      {used.map(({ upToBytes, files }) => (
        <Figure label={bytes(upToBytes)} value={whole(files)} share={files / most} />
      ))}
    </dl>
  );
}
