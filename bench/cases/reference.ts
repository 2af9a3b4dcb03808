import { join } from 'node:path';
import type { Bench } from '../harness/bench.js';
import { Dataset } from '../harness/http.js';
import { mustAgree, race, type Contestant, type Samples } from '../harness/measure.js';
import { cached } from '../harness/support.js';
import type { Peer } from '../peers/peer.js';
import { askPeer, bestSource, type Source } from '../peers/reference.js';
import { DEFINITION, textFile, WORKLOAD } from '../workload/files.js';
import { askReference, referenceOf } from '../workload/reference.js';
import { ROWS_PER_JOB } from '../workload/ships.js';

/** Enough rounds to have touched every partition. */
export const WARM = { warmUp: 300, rounds: 150 };
const STARTS = 9;

export const asking =
  (ships: Dataset): Contestant =>
  async (round) =>
    (await askReference(ships, referenceOf(round))).ms;

/** Times the peer, and checks each of its answers against ours. */
const checked =
  (peer: Peer, source: Source, ships: Dataset): Contestant =>
  async (round) => {
    const { ms, answer } = await askPeer(peer, source, round);
    mustAgree(`reference request ${round}`, (await askReference(ships, referenceOf(round))).answer(), answer);
    return ms;
  };

export async function reference(bench: Bench): Promise<void> {
  const { store, files } = await bench.loaded();
  const ships = new Dataset(await bench.embedded(store), 'ships');
  const duckdb = await bench.peer('duckdb');
  const source = await bestSource(duckdb, files);
  const warm = await race({ ours: asking(ships), peer: checked(duckdb, source, ships) }, WARM);
  const counts = await race(
    { count: async (round) => (await askReference(ships, referenceOf(round))).answer().count },
    { rounds: 40 },
  );
  bench.report({ work: 'Rows that the reference request matches', unit: '', ours: counts.count });
  bench.report({
    work: 'Reference request, warm',
    unit: 'ms',
    ours: warm.ours,
    peer: { name: 'DuckDB', samples: warm.peer },
    goal: { speed: 3 },
  });

  const cold = await race(
    {
      ours: async (round) => {
        const server = await bench.embedded(store);
        return asking(new Dataset(server, 'ships'))(round).finally(() => server.stop());
      },
      peer: async (round) => {
        const fresh = await bench.peer('duckdb');
        return checked(fresh, source, ships)(round).finally(() => fresh.stop());
      },
    },
    { rounds: STARTS },
  );
  bench.report({
    work: 'Reference request, first after a start',
    unit: 'ms',
    ours: cold.ours,
    peer: { name: 'DuckDB', samples: cold.peer },
    goal: { cost: 3 },
  });
  if (bench.withSpark) await besideSpark(bench, ships, warm.ours);
}

async function besideSpark(bench: Bench, ships: Dataset, ours: Samples): Promise<void> {
  const { store, files } = await bench.loaded();
  const spark = await bench.peer('spark');
  const layout = async (name: string, options: object) =>
    join(
      await cached(
        `${WORKLOAD}-spark-${name}`,
        async (folder) => void (await spark.call(name, { files, path: join(folder, 'table'), ...options })),
      ),
      'table',
    );
  const [byJob, sorted] = [
    await layout('write_by_job', { rows_per_file: ROWS_PER_JOB / 8 }),
    await layout('write_sorted', {}),
  ];
  const ask = checked(spark, { from: 'ships', byFolder: true }, ships);
  const list = async (path: string) => (await spark.call('open_view', { name: 'ships', path })).ms;
  const report = (name: string, samples: Samples, speed: number | null) =>
    bench.report({ work: 'Reference request, warm', unit: 'ms', ours, peer: { name, samples }, goal: { speed } });

  await spark.call('open_view', { name: 'ours', path: join(store, 'ships'), source: 'delta' });
  await race({ agrees: checked(spark, { from: 'ours', byFolder: false }, ships) }, { rounds: 2 });

  await list(sorted);
  report('Spark, sorted files', (await race({ ask }, { warmUp: 15, rounds: 15 })).ask, null);
  const listing: Contestant = async (round) => (await list(byJob)) + (await ask(round));
  report('Spark, CDMS’s layout', (await race({ listing }, { warmUp: 1, rounds: 4 })).listing, 500);
}

export async function referenceOnS3(bench: Bench): Promise<void> {
  const services = await bench.kafkaAndS3();
  const loader = await bench.embedded(services.store);
  const loading = await new Dataset(loader, 'ships').define(DEFINITION);
  await loading.postFile(await textFile('ndjson'));
  await loading.maintain();
  await loader.stop();

  const cold: number[] = [];
  const requests: number[] = [];
  const start = () => bench.role(services, 'query', ['--poll-interval', '1h']);
  for (let round = 0; round < STARTS; round++) {
    const server = await start();
    const before = await server.metric('tidemark_s3_requests_total');
    cold.push(await asking(new Dataset(server, 'ships'))(round));
    requests.push((await server.metric('tidemark_s3_requests_total')) - before);
    await server.stop();
  }

  const server = await start();
  const ships = new Dataset(server, 'ships');
  const duckdb = await bench.peer('duckdb');
  const source = await bestSource(duckdb, (await bench.loaded()).files);
  const warm = await race({ ours: asking(ships), peer: checked(duckdb, source, ships) }, WARM);
  const before = await server.metric('tidemark_s3_requests_total');
  await race({ again: (round) => asking(ships)(1000 + round) }, { rounds: 100 });
  const perWarm = ((await server.metric('tidemark_s3_requests_total')) - before) / 100;

  const peer = { name: 'DuckDB on a folder', samples: warm.peer };
  bench.report({ work: 'Reference request on S3, warm', unit: 'ms', ours: warm.ours, peer, goal: { speed: 3 } });
  bench.report({ work: 'Reference request on S3, first after a start', unit: 'ms', ours: cold });
  bench.report({ work: 'S3 requests for a reference request, cold', unit: '', ours: requests });
  bench.report({ work: 'S3 requests for a reference request, warm', unit: '', ours: [perWarm] });
}
