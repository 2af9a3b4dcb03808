import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { Command, Option } from 'commander';
import { formatBytes, paceCollector, stopThreads } from '#runtime';
import { avro } from './cases/avro.js';
import { cdms } from './cases/cdms.js';
import { compaction } from './cases/compaction.js';
import { indexSize } from './cases/index-size.js';
import { backlog, cluster, kafkaStream } from './cases/kafka.js';
import { correction, keys } from './cases/keys.js';
import { growth, imports, load, size } from './cases/load.js';
import { netcdf } from './cases/netcdf.js';
import { partitions } from './cases/partitions.js';
import { groups, reads } from './cases/reads.js';
import { reference, referenceOnS3 } from './cases/reference.js';
import { smallWrites } from './cases/small-writes.js';
import { sql } from './cases/sql.js';
import { subsets } from './cases/subsets.js';
import { tail } from './cases/tail.js';
import { workbook } from './cases/workbook.js';
import { Bench } from './harness/bench.js';
import { chartOf } from './harness/chart.js';
import { isMet, TABLE_HEAD } from './harness/results.js';

const CASES = {
  reads,
  groups,
  reference,
  sql,
  cdms,
  subsets,
  load,
  size,
  small: smallWrites,
  keys,
  correction,
  tail,
  partitions,
  compaction,
  index: indexSize,
  growth,
  import: imports,
  netcdf,
  workbook,
  s3: referenceOnS3,
  kafka: kafkaStream,
  avro,
  cluster,
  backlog,
};

const options = new Command('npm run bench --')
  .description('Measures Tidemark beside its peers, and checks that all give the same answers')
  .option('--spark', 'Install and run Spark too')
  .addOption(new Option('--only <cases...>', 'Run just these').choices(Object.keys(CASES)))
  .option('--chart <file>', 'Draw the ratios as SVG')
  .parse()
  .opts<{ spark?: boolean; only?: (keyof typeof CASES)[]; chart?: string }>();

console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, ${formatBytes(totalmem())}, Node ${process.versions.node}`,
);
console.log(`Medians, with the 10th and 90th percentiles in brackets.\n\n${TABLE_HEAD}`);

// An exit, unlike a signal's own ending, also stops the servers.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

// This process is the client, and its collections would be timed too.
paceCollector();
const bench = new Bench(options.spark ?? false);
try {
  for (const name of options.only ?? (Object.keys(CASES) as (keyof typeof CASES)[])) {
    // A run takes an hour, so one case's failure should not cost the figures of those after it.
    await CASES[name](bench).catch((error: unknown) => {
      console.error(`The case ${name} failed:`, error);
      process.exitCode = 1;
    });
    await bench.endCase();
  }
} finally {
  await bench.close();
  await stopThreads();
}

const verdicts = bench.results.map(isMet).filter((met) => met !== undefined);
console.log(`\n${verdicts.filter(Boolean).length} of ${verdicts.length} goals met.`);
if (options.chart) writeFileSync(options.chart, chartOf(bench.results));
