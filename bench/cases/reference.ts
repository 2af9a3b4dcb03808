import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../harness/bench.js';
import { Dataset } from '../harness/http.js';
import { mustAgree, race, until, type Contestant, type Samples } from '../harness/measure.js';
import { cached, startS3Proxy } from '../harness/support.js';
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
  const counts = await race(
    { count: async (round) => (await askReference(ships, referenceOf(round))).answer().count },
    { rounds: 40 },
  );
  bench.report({ work: 'Rows that the reference request matches', unit: '', ours: counts.count });
  await beyondCache(bench, checked(duckdb, source, ships));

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
    peer: { name: 'DuckDB on our files', samples: cold.peer },
    goal: { cost: 3 },
  });
  if (bench.withSpark) await besideSpark(bench, ships);
}

/** The workload's decoded columns take about 300 MB. */
const TENTH_OF_DECODED = '30MB';

async function beyondCache(bench: Bench, duckdb: Contestant): Promise<void> {
  const server = await bench.embedded((await bench.loaded()).store, ['--cache-size', TENTH_OF_DECODED]);
  const times = await race({ ours: asking(new Dataset(server, 'ships')), duckdb }, { warmUp: 50, rounds: 100 });
  const peer = { name: 'DuckDB on our files', samples: times.duckdb };
  const work = 'Reference request, on a dataset ten times the cache';
  bench.report({ work, unit: 'ms', ours: times.ours, peer, goal: { speed: null } });
}

async function besideSpark(bench: Bench, ships: Dataset): Promise<void> {
  const { ours } = await race({ ours: asking(ships) }, WARM);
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
    bench.report({ work: 'Reference request', unit: 'ms', ours, peer: { name, samples }, goal: { speed } });

  await spark.call('open_view', { name: 'ours', path: join(store, 'ships'), source: 'delta' });
  await race({ agrees: checked(spark, { from: 'ours', byFolder: false }, ships) }, { rounds: 2 });

  await list(sorted);
  report('Spark, sorted files', (await race({ ask }, { warmUp: 15, rounds: 15 })).ask, null);
  const listing: Contestant = async (round) => (await list(byJob)) + (await ask(round));
  report('Spark, CDMS’s layout', (await race({ listing }, { warmUp: 1, rounds: 4 })).listing, 500);
}

const S3_LATENCY_MS = 30;

export async function referenceOnS3(bench: Bench): Promise<void> {
  const services = await bench.kafkaAndS3();
  const loader = await bench.embedded(services.store);
  const loading = await new Dataset(loader, 'ships').define(DEFINITION);
  await loading.postFile(await textFile('ndjson'));
  await loading.maintain();
  await loader.stop();

  const proxy = await startS3Proxy(services.s3);
  let [requests, depth, running] = [0, 0, 0];
  // A request is one step deeper than the deepest that had ended when it began.
  proxy.intercept = async (request) => {
    const own = depth + 1;
    requests++;
    running++;
    await sleep(S3_LATENCY_MS);
    await request.pass().finally(() => running--);
    depth = Math.max(depth, own);
  };
  const start = () => bench.role(services, 'query', ['--poll-interval', '1h'], { AWS_ENDPOINT_URL_S3: proxy.endpoint });
  const cold = { ms: [] as number[], requests: [] as number[], depth: [] as number[] };
  for (let round = 0; round < STARTS; round++) {
    const server = await start();
    // A request that is left from the start-up would bring its depth along.
    await until(() => Promise.resolve(running === 0));
    [requests, depth] = [0, 0];
    cold.ms.push(await asking(new Dataset(server, 'ships'))(round));
    cold.requests.push(requests);
    cold.depth.push(depth);
    await server.stop();
  }

  const ships = new Dataset(await start(), 'ships');
  await race({ warming: asking(ships) }, { rounds: WARM.warmUp });
  requests = 0;
  await race({ again: (round) => asking(ships)(1000 + round) }, { rounds: 100 });
  proxy.close();

  const work = `A cold reference request, with ${S3_LATENCY_MS} ms added to each S3 request`;
  bench.report({ work, unit: 'ms', ours: cold.ms });
  bench.report({ work: 'Its S3 requests', unit: '', ours: cold.requests });
  bench.report({ work: 'Its round trips in sequence', unit: '', ours: cold.depth, atMost: 3 });
  bench.report({ work: 'S3 requests for a warm reference request', unit: '', ours: [requests / 100] });
}
