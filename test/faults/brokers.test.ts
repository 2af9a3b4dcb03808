// One broker of three fails, with Tidemark at its default timeouts.
import { describeWithJava } from '../support/java-services.js';
import { KafkaCluster } from '../support/kafka-cluster.js';
import { damageBatch } from '../support/kafka-disk.js';
import { withAdmin, withProducer } from '../support/launch.js';
import { eventually, ok, startRole } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';
import { Numbers, range } from './numbers.js';

/** From Kafka's election until writes are committed again. */
const RECOVERY = { timeoutMs: 15_000 };
const TEST_MS = 120_000;

describeWithServices('with one broker of three at fault', () => {
  describeWithJava('Tidemark', () => {
    let kafka, services, front, writer, numbers;

    /** Later flags win, so these seeds replace the whole list. */
    const seeded = (...brokers) => ['--kafka', brokers.map(({ address }) => address).join()];
    const start = (role, ...args) =>
      startRole(services, role, { args: ['--topic-partitions', '1', '--wait-timeout', '2s', ...args] });
    const leader = async () => (await kafka.view(numbers.topic)).partitions[0].leader;
    const createTopic = async (topic) => {
      await withAdmin(kafka.address, (admin) =>
        admin.createTopics({ topics: [{ topic: numbers.topic, ...topic }], waitForLeaders: false }),
      );
      await eventually(async () => (await kafka.view(numbers.topic)).partitions.length > 0);
      await kafka.healed(numbers.topic);
    };

    async function startBoth(...args) {
      [front, writer] = await Promise.all([start('ingest,query', ...args), start('partition-writer', ...args)]);
      numbers = new Numbers(front, services);
    }

    beforeAll(async () => (kafka = await KafkaCluster.start()), 240_000);
    beforeEach(async () => (services = await freshServices({ kafka: kafka.address })));
    afterEach(async () => {
      await Promise.all([front.kill(), writer.kill()]);
      for (const broker of kafka.brokers) {
        broker.signal('SIGCONT');
        kafka.reconnect(broker);
      }
      await kafka.healed();
    }, TEST_MS);
    afterAll(() => kafka.stop());

    test(
      'leaves a leader that is cut off from the controller, and a later writer does not believe it',
      async () => {
        await startBoth();
        await ok(numbers.define());
        await numbers.store(range(0, 1000));
        const stale = await leader();
        kafka.cutOff(stale);
        await kafka.fenced(stale);
        await numbers.store(range(1000, 1100), RECOVERY);

        await writer.stop();
        writer = await start('partition-writer', ...seeded(stale));
        await numbers.store([1100]);
        await numbers.holds(range(0, 1101));
        await numbers.shows({ lag: 0, gaps: [] });
      },
      TEST_MS,
    );

    test(
      'goes on when the only seed hangs, and starts while the first seed does',
      async () => {
        const [hung, healthy] = kafka.brokers;
        await startBoth(...seeded(hung));
        await createTopic({ replicaAssignment: [{ partition: 0, replicas: [1, 2, 3] }] });
        await ok(numbers.define());
        await numbers.store([0]);
        hung.signal('SIGSTOP');
        await kafka.fenced(hung);
        await numbers.store([1], RECOVERY);

        await front.kill();
        numbers.front = front = await start('ingest,query', ...seeded(hung, healthy));
        await ok(numbers.post([2]));
        await numbers.holds([0, 1, 2]);
      },
      TEST_MS,
    );

    test(
      'serves the partitions that have a leader, and says which has none',
      async () => {
        await startBoth('--topic-replication', '3');
        await createTopic({
          replicaAssignment: [0, 1].map((partition) => ({ partition, replicas: [partition + 1] })),
          configEntries: [{ name: 'min.insync.replicas', value: '1' }],
        });
        await ok(numbers.define({ partitionBy: ['n'] }));
        await ok(numbers.post(range(0, 8)));
        await numbers.holds(range(0, 8));
        expect(front.log).toMatch(new RegExp(`"topic":"${numbers.topic}","replicas":1,"asked":3.*fewer replicas`));

        const lost = kafka.brokers[1];
        lost.signal('SIGSTOP');
        await kafka.fenced(lost);
        const cause = `partition 1 of ${numbers.topic} has no leader`;
        await numbers.shows({ stalls: [{ topic: numbers.topic, partition: 1, reason: 'no-leader', cause }] });
        expect((await writer.get('/metrics')).text).toContain(
          `tidemark_partition_stalled{dataset="${numbers.name}",partition="1",reason="no-leader"} 1`,
        );
        // A writer that starts now must get the healthy partition too.
        await writer.restart();
        const answers = await Promise.all(range(8, 16).map((n) => numbers.post([n])));
        const stored = range(8, 16).filter((n) => answers[n - 8].status === 200);
        const refused = answers.filter(({ status }) => status !== 200);
        expect([stored.length, refused.length]).toEqual([4, 4]);
        for (const answer of refused)
          expect(answer).toMatchObject({ status: 503, text: expect.stringContaining(cause) });
        await numbers.holds([...range(0, 8), ...stored]);

        lost.signal('SIGCONT');
        await numbers.shows({ stalls: [], lag: 0 });
        expect(await writer.metric('tidemark_partition_stalled')).toBe(0);
      },
      TEST_MS,
    );

    test(
      "takes a batch from a follower when the leader's copy is damaged",
      async () => {
        await startBoth();
        await ok(numbers.define());
        await writer.stop();
        await withProducer(kafka.address, async (producer) => {
          for (const n of [1, 1234567, 7654321])
            await producer.send({ topic: numbers.topic, messages: [{ value: `{"n":${n}}` }] });
        });
        damageBatch(await leader(), numbers.topic, 0, 1, (bytes) => bytes.write('9', bytes.indexOf('1234567')));
        await writer.start();
        await numbers.holds([1, 1234567, 7654321]);
        await numbers.shows({ rejects: 0 });
      },
      TEST_MS,
    );
  });
});
