// Topics as real clusters have them: cut short, damaged, guarded, limited, and with a past.
import { spawnSync } from 'node:child_process';
import { crc32c } from '@node-rs/crc32';
import kafkajs from 'kafkajs';
import { openKafkaBus } from '#bus';
import { openStore } from '#store';
import { Table, TableFolder } from '#table';
import { describeWithJava, kafkaTool, startKafka } from '../support/java-services.js';
import { damageBatch, loseTail } from '../support/kafka-disk.js';
import {
  brokerProperties,
  deleteRecords,
  deleteTopic,
  kafkaClient,
  withAdmin,
  withProducer,
} from '../support/launch.js';
import { startOldBrokerProxy } from '../support/old-broker.js';
import { freePort } from '../support/processes.js';
import { eventually, ok, PROGRAM, startRole } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';
import { startTcpProxy } from '../support/tcp-proxy.js';
import { Numbers, range } from './numbers.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, CompressionTypes, ResourcePatternTypes } = kafkajs;
const PRODUCE = 0;
const TEST_MS = 120_000;

describeWithServices('on a broker of their own', () => {
  describeWithJava('topics', () => {
    let broker, address, oldBroker, lossy, modern, old;
    let losesAnswers = false;

    /** An ingest and query process, and a writer, that reach the broker at this address. */
    async function deploy(kafka) {
      const services = await freshServices({ kafka });
      const args = ['--topic-partitions', '1', '--kafka-session-timeout', '3s', '--wait-timeout', '10s'];
      const [front, writer] = await Promise.all(
        ['ingest,query', 'partition-writer'].map((role) => startRole(services, role, { args })),
      );
      const dataset = async (definition) => {
        const numbers = new Numbers(front, services);
        await ok(numbers.define(definition));
        return numbers;
      };
      return { services, front, writer, dataset, unmade: () => new Numbers(front, services) };
    }

    const admin = (action) => withAdmin(address, action);
    const isUp = () => eventually(() => admin(async (client) => (await client.describeCluster()).brokers.length > 0));
    const createTopic = (topic, configs = {}, numPartitions = 1) => {
      const configEntries = Object.entries(configs).map(([name, value]) => ({ name, value: String(value) }));
      return admin((client) =>
        client.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false }),
      );
    };
    /** Each number is a batch of its own. */
    const produce = ({ topic }, numbers, more) =>
      withProducer(address, async (producer) => {
        for (const n of numbers)
          await eventually(() => producer.send({ topic, messages: [{ value: `{"n":${n}}`, partition: 0 }], ...more }));
      });

    async function crashLosing(...tails) {
      await broker.kill();
      for (const [{ topic }, offset, partition = 0] of tails) loseTail(broker, topic, partition, offset);
      await broker.start();
      await isUp();
    }

    async function withTable({ name }, action) {
      const store = await openStore(modern.services.store);
      const table = new Table(new TableFolder(store, name));
      await table.refresh();
      return Promise.resolve(action(table)).finally(() => store.close());
    }
    const lineageOf = (snapshot) => [...snapshot.txns.under('tidemark/lineage/')].map(({ appId }) => appId);
    /** Leaves the position as format 1 has it: an offset and a fingerprint. */
    const forgetLineage = (numbers) =>
      withTable(numbers, (table) =>
        table.commit((base) => ({
          operation: 'WRITE',
          txns: lineageOf(base).map((appId) => ({ appId, version: -1 })),
        })),
      );

    beforeAll(async () => {
      const [port, oldPort, lossyPort, controllerPort] = [
        await freePort(),
        await freePort(),
        await freePort(),
        await freePort(),
      ];
      address = `127.0.0.1:${port}`;
      oldBroker = await startOldBrokerProxy(oldPort);
      lossy = await startTcpProxy(lossyPort, (client, server) => {
        client.on('data', (request) => losesAnswers && request.readInt16BE(4) === PRODUCE && server.unpipe(client));
        client.pipe(server).pipe(client);
      });
      const plain = brokerProperties('127.0.0.1', port, controllerPort);
      broker = await startKafka(port, () => ({
        ...plain,
        listeners: `${plain.listeners},OLD://127.0.0.1:${oldPort},LOSSY://127.0.0.1:${lossyPort}`,
        'advertised.listeners': `${plain['advertised.listeners']},OLD://127.0.0.1:${oldBroker.port},LOSSY://127.0.0.1:${lossy.port}`,
        'listener.security.protocol.map': 'OLD:PLAINTEXT,LOSSY:PLAINTEXT,PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT',
        'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
        'allow.everyone.if.no.acl.found': true,
      }));
      await isUp();
      modern = await deploy(address);
      old = await deploy(`127.0.0.1:${oldBroker.port}`);
    }, 240_000);

    afterAll(async () => {
      await Promise.all([modern, old].flatMap(({ front, writer }) => [front.kill(), writer.kill()]));
      oldBroker.close();
      lossy.close();
      await broker.stop();
    });

    describe('that lose the end of their log in a crash', () => {
      let jobs, outgrown, onOldBroker, formatOne, awaited;

      // One crash serves all of these, while the writers are away.
      beforeAll(async () => {
        awaited = modern.unmade();
        await createTopic(awaited.topic, {}, 2);
        await ok(awaited.define());
        [jobs, outgrown, formatOne, onOldBroker] = await Promise.all(
          [modern, modern, modern, old].map((each) => each.dataset()),
        );
        await jobs.store([1], { job: 'wrong' });
        await ok(modern.front.delete(`${jobs.path}/jobs/wrong`, { query: { wait: true } }));
        await produce(jobs, [2, 3]);
        await jobs.holds([2, 3]);
        for (const numbers of [outgrown, formatOne, onOldBroker]) {
          await produce(numbers, [1, 2, 3]);
          await numbers.holds([1, 2, 3]);
        }
        await awaited.store([1], { job: 'wrong' });
        await Promise.all([modern.writer.stop(), old.writer.stop()]);
        await forgetLineage(formatOne);
        await ok(modern.front.delete(`${awaited.path}/jobs/wrong`));
        const { high } = (await admin((client) => client.fetchTopicOffsets(awaited.topic))).find(
          ({ partition }) => partition === 1,
        );
        await crashLosing([jobs, 4], [outgrown, 1], [formatOne, 1], [onOldBroker, 1], [awaited, high - 1, 1]);
        for (const numbers of [outgrown, formatOne, onOldBroker]) await produce(numbers, [4, 5, 6]);
        await Promise.all([modern.writer.start(), old.writer.start()]);
      }, 2 * TEST_MS);

      test('are not read again, and a deleted job stays deleted', async () => {
        await jobs.store([4]);
        await jobs.holds([2, 3, 4]);
        await jobs.shows({ lag: 0, gaps: [], stalls: [] });
      });

      test('are read from where they differ, though they have grown past the old position', async () => {
        await outgrown.holds(range(1, 7));
        expect(modern.writer.log).toMatch(
          new RegExp(`"topic":"${outgrown.topic}","partition":0,"from":1,"to":3.*read already`),
        );
      });

      test('are too on a broker without topic ids', () => onOldBroker.holds(range(1, 7)));

      test('hold up no job change that waits for a lost message', () => awaited.holds([]));

      test('stop a position of format 1, until the operator says where to go on', async () => {
        const cause = expect.stringMatching(/read up to offset 3, and now has another record at offset 2/);
        await formatOne.shows({ rows: 3, stalls: [{ partition: 0, reason: 'log-changed', cause }] });
        const tidemark = (...args) =>
          spawnSync(process.execPath, [PROGRAM, ...args, '--url', modern.front.url], { encoding: 'utf8' });
        expect(tidemark('describe', formatOne.name).stdout).toMatch(/STUCK +partition 0 of/);
        const resume = ({ name }, offset) => tidemark('resume', name, '--partition', '0', '--offset', offset);
        expect(resume(formatOne, '5')).toMatchObject({ status: 1, stderr: expect.stringContaining('from 0 to 4') });
        expect(resume(outgrown, '0')).toMatchObject({ status: 1, stderr: expect.stringContaining('lose or double') });
        expect(resume(formatOne, '1').status).toBe(0);
        await formatOne.holds(range(1, 7));
        await formatOne.shows({ stalls: [], lag: 0 });
      });
    });

    describe('that change while the writers are away', () => {
      let upgraded, recreated, ambiguous, copied, damaged;
      const copyable = [1, 2].map((n) => ({ value: `{"n":${n}}`, timestamp: Date.now() }));
      const sendCopyable = ({ topic }) =>
        withProducer(address, (producer) => eventually(() => producer.send({ topic, messages: copyable })));

      beforeAll(async () => {
        [upgraded, copied, damaged, recreated, ambiguous] = await Promise.all(
          [modern, modern, modern, old, old].map((each) => each.dataset()),
        );
        await sendCopyable(copied);
        for (const numbers of [upgraded, recreated, ambiguous]) await produce(numbers, [1, 2]);
        for (const numbers of [upgraded, recreated, ambiguous, copied]) await numbers.holds([1, 2]);
        await Promise.all([modern.writer.stop(), old.writer.stop()]);

        await forgetLineage(upgraded);
        for (const { topic } of [recreated, copied]) {
          await deleteTopic(address, topic);
          await eventually(() => createTopic(topic));
        }
        await produce(recreated, [3, 4, 5]);
        await sendCopyable(copied);
        await produce(copied, [3]);
        await deleteTopic(address, ambiguous.topic);
        await eventually(() => createTopic(ambiguous.topic));
        await produce(ambiguous, [3, 4, 5]);
        await deleteRecords(address, ambiguous.topic, 1);

        await produce(damaged, [1, 1234567]);
        await produce(damaged, [2], { compression: CompressionTypes.GZIP });
        await produce(damaged, [3]);
        damageBatch(broker, damaged.topic, 0, 1, (bytes) => bytes.write('9', bytes.indexOf('1234567')));
        damageBatch(broker, damaged.topic, 0, 2, (bytes) =>
          bytes.fill(0xff, 71).writeUInt32BE(crc32c(bytes.subarray(21)), 17),
        );
        await Promise.all([modern.writer.start(), old.writer.start()]);
      }, TEST_MS);

      test('give a position of format 1 its topic id and epoch, with no new row', () =>
        eventually(() =>
          withTable(upgraded, ({ snapshot }) =>
            expect(lineageOf(snapshot)).toEqual([expect.stringMatching(/\{"topicId":"[\w-]{22}","epoch":0\}$/)]),
          ),
        ));

      test('are read on when they are a copy under a new id', () => copied.holds([1, 2, 3]));

      test('are read from the start when they are new, on a broker without topic ids', () =>
        recreated.holds(range(1, 6)));

      test('stop there when nothing proves that they are new', () =>
        ambiguous.shows({ rows: 2, stalls: [{ partition: 0, reason: 'log-changed' }] }));

      test('lose only a batch that is damaged or will not decompress, to the dead letters', async () => {
        await damaged.holds([1, 3]);
        const { rows } = await ok(modern.front.get(`${damaged.path}/rejects`));
        expect(rows).toMatchObject([
          { topic: damaged.topic, partition: 0, offset: 1, lastOffset: 1, cause: expect.stringContaining('checksum') },
          {
            topic: damaged.topic,
            partition: 0,
            offset: 2,
            lastOffset: 2,
            cause: expect.stringContaining('is damaged'),
          },
        ]);
        expect(Buffer.from(rows[0].bytes, 'base64').toString()).toContain('9234567');
        await damaged.shows({ lag: 0, gaps: [] });
      });
    });

    describe('raise no false alarm', () => {
      test('after the markers and aborted batches of transactions', async () => {
        const numbers = await modern.dataset();
        const producer = kafkaClient(address).producer({ transactionalId: numbers.topic, maxInFlightRequests: 1 });
        await producer.connect();
        for (const [n, outcome] of ['commit', 'abort'].entries()) {
          const transaction = await producer.transaction();
          await transaction.send({ topic: numbers.topic, messages: [{ value: `{"n":${n}}` }] });
          await transaction[outcome]();
        }
        await producer.disconnect();
        await eventually(
          async () => (await admin((client) => client.fetchTopicOffsets(numbers.topic)))[0].high === '4',
        );
        await numbers.shows({ rows: 1, lag: 0 });
        const lagMetric = `tidemark_kafka_lag_messages{dataset="${numbers.name}",partition="0"} 0`;
        await eventually(async () => expect((await modern.writer.get('/metrics')).text).toContain(lagMetric));
        await deleteRecords(address, numbers.topic, 4);
        await modern.writer.restart();
        await numbers.store([2]);
        await numbers.shows({ rows: 2, lag: 0, gaps: [] });
      });

      test('when they began above offset 0', async () => {
        const numbers = modern.unmade();
        await createTopic(numbers.topic);
        await produce(numbers, [1, 2]);
        await deleteRecords(address, numbers.topic, 2);
        await ok(numbers.define());
        await numbers.shows({ lag: 0 });
        await numbers.store([3]);
        await numbers.shows({ rows: 1, lag: 0, gaps: [] });
      });
    });

    describe('name a lasting error', () => {
      const acl = (resourceType, resourceName, operation, permissionType) => ({
        ...{ resourceType, resourceName, operation, permissionType },
        ...{ resourcePatternType: ResourcePatternTypes.LITERAL, principal: 'User:ANONYMOUS', host: '*' },
      });
      /** Gives a function that grants the right again. */
      async function deny(type, name, operation) {
        const denial = acl(type, name, operation, AclPermissionTypes.DENY);
        await admin((client) =>
          client.createAcls({ acl: [acl(type, name, AclOperationTypes.ALL, AclPermissionTypes.ALLOW), denial] }),
        );
        await eventually(async () => (await admin((client) => client.describeAcls(denial))).resources.length > 0);
        return () => admin((client) => client.deleteAcls({ filters: [denial] }));
      }
      const refusal = (detail) => ({
        status: 503,
        body: { code: 'kafka-refused', detail: expect.stringMatching(detail) },
      });

      test('when Tidemark may not create them', async () => {
        const numbers = modern.unmade();
        await deny(AclResourceTypes.TOPIC, numbers.topic, AclOperationTypes.CREATE);
        const grant = await deny(AclResourceTypes.CLUSTER, 'kafka-cluster', AclOperationTypes.CREATE);
        expect(await numbers.define().finally(grant)).toMatchObject(
          refusal(`cannot create topic ${numbers.topic}.*lacks that right`),
        );
      });

      test.each([
        ['join their group', AclResourceTypes.GROUP, null, (topic) => topic.replace('.rows.', '.writers.')],
        ['read them', AclResourceTypes.TOPIC, 0, (topic) => topic],
      ])('when Tidemark may not %s, and go on once it may', async (_action, type, partition, nameOf) => {
        const numbers = modern.unmade();
        const grant = await deny(type, nameOf(numbers.topic), AclOperationTypes.READ);
        await ok(numbers.define());
        await ok(numbers.post([1]));
        const cause = expect.stringMatching(`${nameOf(numbers.topic)}.*lacks th`);
        await numbers.shows({ rows: 0, stalls: [{ topic: numbers.topic, partition, reason: 'refused', cause }] });
        expect(await modern.writer.metric('tidemark_partition_stalled')).toBe(1);
        await grant();
        await numbers.shows({ rows: 1, stalls: [] });
      });

      test('when they are compacted', async () => {
        const numbers = modern.unmade();
        await createTopic(numbers.topic, { 'cleanup.policy': 'compact' });
        await ok(numbers.define());
        expect(await numbers.post([1])).toMatchObject(refusal(`topic ${numbers.topic} is compacted`));
      });

      test('when they take only small messages and Tidemark may not see that, and then get smaller ones', async () => {
        const numbers = modern.unmade();
        await createTopic(numbers.topic, { 'max.message.bytes': 100_000 });
        await deny(AclResourceTypes.TOPIC, numbers.topic, AclOperationTypes.DESCRIBE_CONFIGS);
        await ok(numbers.define());
        expect(await numbers.post(range(0, 50_000))).toMatchObject(refusal(`${numbers.topic}.*max.message.bytes`));
        await eventually(() => ok(numbers.post(range(0, 50_000))));
        await numbers.holds(range(0, 50_000));
      });
    });

    test.each([20_000, 3_000])('that take only %d bytes in a message get messages that fit', async (limit) => {
      const numbers = modern.unmade();
      await createTopic(numbers.topic, { 'max.message.bytes': limit });
      await ok(numbers.define());
      await ok(numbers.post(range(0, 20_000)));
      await numbers.store(range(20_000, 40_000));
      await numbers.holds(range(0, 40_000));
    });

    test('get no second copy of a message that was read, lost with its log, and never acknowledged', async () => {
      const numbers = await modern.dataset();
      const bus = await openKafkaBus({
        brokers: [`127.0.0.1:${lossy.port}`],
        topicPrefix: modern.services.topicPrefix,
        partitions: 1,
      });
      const publish = (n) =>
        bus.publish(numbers.name, [{ partition: 0, headers: {}, value: Buffer.from(`{"n":${n}}`) }]);
      await publish(0);
      losesAnswers = true;
      const unanswered = publish(1).catch((error) => error);
      await numbers.holds([0, 1]);
      losesAnswers = false;
      await deleteTopic(address, numbers.topic);
      expect(await unanswered).toMatchObject({
        status: 503,
        message: expect.stringContaining('before it had answered'),
      });
      await eventually(() => publish(2)).finally(() => bus.close());
      await numbers.holds([0, 1, 2]);
    });

    // Last, since the quota stays.
    test(
      'are read under a quota of 200 KB a second',
      async () => {
        const both = await Promise.all(
          [modern, old].map((each) => each.dataset({ columns: { n: 'int', text: 'string' } })),
        );
        await Promise.all([modern.writer.stop(), old.writer.stop()]);
        // The second is more than twice what the quota allows in its window, and needs its position checked too.
        const rows = [10, 85];
        const message = (n) => ({ value: JSON.stringify({ n, text: 'x'.repeat(50_000) }) });
        await withProducer(address, async (producer) => {
          for (const [at, { topic }] of both.entries()) {
            for (const n of range(0, rows[at] / 5))
              await producer.send({ topic, messages: range(5 * n, 5 * n + 5).map(message) });
          }
        });
        const quota = [
          '--add-config',
          'consumer_byte_rate=204800',
          '--entity-type',
          'clients',
          '--entity-name',
          'tidemark',
        ];
        await kafkaTool('org.apache.kafka.tools.ConfigCommand', ['--bootstrap-server', address, '--alter', ...quota]);
        await Promise.all([modern.writer.start(), old.writer.start()]);
        for (const [at, numbers] of both.entries()) await numbers.shows({ rows: rows[at], lag: 0 }, 100_000);
      },
      2 * TEST_MS,
    );
  });
});
