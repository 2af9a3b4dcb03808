import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs from 'kafkajs';
import { compressSync } from 'snappy';
import { openKafkaBus } from '#bus';
import { metrics } from '#runtime';
import { describeWithJava, kafkaTool } from '../../../test/support/java-services.js';
import { deleteRecords, deleteTopic, kafkaClient, withAdmin, withProducer } from '../../../test/support/launch.js';
import { eventually, freePort } from '../../../test/support/processes.js';
import { describeWithServices, freshServices } from '../../../test/support/services.js';
import { busContract, record, Recorder, recordsOf, textOf } from './contract';

const SESSION_MS = 3000;

describeWithServices('the Kafka bus', () => {
  let services, topicPrefix, topic, bus, writer;
  let tests = 0;
  const opened = [];
  const admin = (action) => withAdmin(services.kafka, action);

  async function openBus(settings) {
    const defaults = { brokers: [services.kafka], topicPrefix, partitions: 1, sessionTimeoutMs: SESSION_MS };
    opened.push(await openKafkaBus({ ...defaults, ...settings }));
    return opened.at(-1);
  }

  beforeAll(async () => (services = await freshServices()));
  beforeEach(async () => {
    topicPrefix = `${services.topicPrefix}.${tests++}`;
    bus = await openBus();
    topic = bus.rowsTopic('d');
    writer = new Recorder();
  });
  afterEach(() => Promise.all(opened.splice(0).map((each) => each.close())));

  describe('as any bus', () => busContract(openBus));

  test('asking for end offsets creates no topic', async () => {
    expect(await bus.endOffsets('d')).toEqual([]);
    expect(await admin((client) => client.listTopics())).not.toContain(topic);
  });

  async function readAndStop(text) {
    await bus.publish('d', recordsOf(text));
    const subscription = await bus.consume('d', writer.open);
    await writer.hasRead(text);
    await subscription.close();
    writer.records = [];
  }

  async function recreateWith(text) {
    await deleteTopic(services.kafka, topic);
    await (await openBus()).publish('d', recordsOf(text));
  }

  test('creates a topic with the given settings', async () => {
    expect(await (await openBus({ partitions: 3, retentionMs: 12345678, minInSync: 1 })).partitions('d')).toBe(3);
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configNames: ['retention.ms'] }];
    const described = await admin((client) => client.describeConfigs({ resources, includeSynonyms: false }));
    expect(described.resources[0].configEntries[0].configValue).toBe('12345678');
  });

  test("starts from the reader's position, and records the group's offset and the lag only for monitors", async () => {
    await readAndStop('abc');
    const groupId = `${topicPrefix}.writers.d`;
    const [{ partitions }] = await admin((client) => client.fetchOffsets({ groupId, topics: [topic] }));
    expect(partitions[0].offset).toBe('3');
    writer.positions.set(0, { next: 1 });
    await bus.consume('d', writer.open);
    await writer.hasRead('bc');
    await eventually(async () => expect(await metrics.metrics()).toContain('{dataset="d",partition="0"} 2'));
  });

  test('tells a reader when it has caught up, and not between the fetches of a backlog', async () => {
    await bus.publish('d', recordsOf(Array(8).fill('x'.repeat(800_000))));
    await bus.consume('d', writer.open);
    await eventually(() => expect([...writer.ends]).toEqual([8]));
  });

  test('delivers again what an abandoned reader had not committed', async () => {
    await readAndStop('ab');
    await bus.consume('d', writer.open);
    await bus.publish('d', recordsOf('cd'));
    await writer.hasRead('cd');
    writer.readers.at(-1).assignment.abandon(new Error('conflict'));
    await writer.hasRead('cdcd');
    expect(writer.events).toEqual([]);
  });

  test.each(['x', 'xy', 'xyz', 'vwxyz'])(
    'reads from its start a topic of abc that is recreated as %s',
    async (text) => {
      await readAndStop('abc');
      await recreateWith(text);
      await bus.consume('d', writer.open);
      await writer.hasRead(text);
      expect(writer.events).toEqual(['recreated']);
    },
  );

  test.each(['idle', 'busy'])('notices a topic recreated longer under a writer that is %s', async (state) => {
    await bus.publish('d', recordsOf('ab'));
    let recreating;
    writer.onAccept = () => {
      recreating ??= recreateWith('vwxyz');
      return state === 'busy' && recreating.then(() => sleep(100));
    };
    await bus.consume('d', writer.open);
    await writer.hasRead('abvwxyz');
    expect(writer.events).toEqual(['recreated']);
    await bus.publish('d', recordsOf('!'));
    await writer.hasRead('abvwxyz!');
  });

  test.each([
    [2, 'cde', []],
    [4, 'e', ['missed 2-4']],
  ])('reports exactly what it missed when retention has reached offset %d', async (offset, text, events) => {
    await readAndStop('ab');
    await bus.publish('d', recordsOf('cde'));
    await deleteRecords(services.kafka, topic, offset);
    await bus.consume('d', writer.open);
    await writer.hasRead(text);
    expect(writer.events).toEqual(events);
  });

  test('skips aborted transactions and markers, and takes neither for a gap', async () => {
    await readAndStop('a');
    const producer = kafkaClient(services.kafka).producer({ transactionalId: topic, maxInFlightRequests: 1 });
    await producer.connect();
    for (const [value, outcome] of Object.entries({ b: 'commit', X: 'abort', Y: 'abort', c: 'commit', Z: 'abort' })) {
      const transaction = await producer.transaction();
      await transaction.send({ topic, messages: [{ value, key: Buffer.alloc(4) }, { value }] });
      await transaction[outcome]();
    }
    await producer.disconnect();
    await bus.consume('d', writer.open);
    await writer.hasRead('bbcc');
    await bus.publish('d', recordsOf('d'));
    await writer.hasRead('bbccd');
    expect(writer.events).toEqual([]);
  });

  test('reads a record with no value, a far time and bare snappy, as librdkafka sends it', async () => {
    await bus.partitions('d');
    kafkajs.CompressionCodecs[kafkajs.CompressionTypes.Snappy] = () => ({ compress: (e) => compressSync(e.buffer) });
    const messages = [
      { value: null, timestamp: 1_000_000_000_000 },
      { value: 'a', timestamp: 1_700_000_000_000 },
    ];
    const compression = kafkajs.CompressionTypes.Snappy;
    await withProducer(services.kafka, (producer) => producer.send({ topic, messages, compression }));
    await bus.consume('d', writer.open);
    await eventually(() => writer.records.length === 2);
    expect(writer.records.map(({ value, timestamp }) => [value && textOf(value), timestamp])).toEqual(
      messages.map(({ value, timestamp }) => [value, timestamp]),
    );
  });

  describeWithJava("from Kafka's own console producer", () => {
    test('reads all four codecs', async () => {
      await bus.partitions('d');
      await bus.consume('d', writer.open);
      // A batch this large takes several blocks in each codec.
      const lines = Array.from({ length: 2000 }, (_, number) =>
        JSON.stringify({ number, text: 'é'.repeat(number % 99) }),
      );
      const options = [
        '--bootstrap-server',
        services.kafka,
        '--topic',
        topic,
        '--max-partition-memory-bytes',
        '400000',
      ];
      for (const codec of ['gzip', 'snappy', 'lz4', 'zstd']) {
        await kafkaTool(
          'org.apache.kafka.tools.ConsoleProducer',
          [...options, '--compression-codec', codec],
          lines.join('\n'),
        );
        await eventually(() => writer.records.length === lines.length);
        expect(writer.records.splice(0).map(({ value }) => textOf(value))).toEqual(lines);
      }
    });
  });

  test('keeps its place in the group, and feeds other partitions, while one reader waits past the session', async () => {
    bus = await openBus({ partitions: 2 });
    await bus.publish('d', recordsOf('a'));
    writer.onAccept = ({ assignment }) => assignment.partition === 0 && new Promise(() => {});
    await bus.consume('d', writer.open);
    await writer.hasRead('a');
    const members = () => admin(async (client) => (await client.describeGroups([`${topicPrefix}.writers.d`])).groups);
    const before = await members();
    await sleep(SESSION_MS * 1.5);
    await bus.publish('d', [record('held'), record('b', 1)]);
    await writer.hasRead('ab');
    expect(await members()).toEqual(before);
  });

  test('shares partitions among writers, keeps the readers that stay, and picks up new partitions', async () => {
    bus = await openBus({ partitions: 2 });
    await bus.consume('d', writer.open);
    await bus.publish('d', recordsOf('a'));
    await eventually(() => writer.partitions.length === 2);
    const other = new Recorder();
    const joined = await (await openBus()).consume('d', other.open);
    await eventually(() => writer.partitions.length === 1 && other.partitions.length === 1);
    expect([...writer.partitions, ...other.partitions].sort()).toEqual([0, 1]);
    expect(writer.readers.map(({ closed }) => closed).sort()).toEqual(['flushed', undefined]);
    await joined.close();
    await admin((client) => client.createPartitions({ topicPartitions: [{ topic, count: 3 }] }));
    await eventually(async () => (await bus.partitions('d')) === 3);
    await bus.publish('d', recordsOf('z', 2));
    await eventually(() => writer.text.endsWith('z'));
    expect(writer.partitions).toEqual([0, 1, 2]);
    expect(writer.readers).toHaveLength(4);
  });

  test('uses the next broker on the list when one is down', async () => {
    bus = await openBus({ brokers: [`127.0.0.1:${await freePort()}`, services.kafka] });
    await bus.consume('d', writer.open);
    await bus.publish('d', recordsOf('a'));
    await writer.hasRead('a');
  });

  test('gives 503 when the broker is down or silent, and still closes', async () => {
    const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const calls = [await freePort(), silent.address().port].map(async (port) => {
      const lost = await openBus({ brokers: [`127.0.0.1:${port}`] });
      await lost.consume('d', writer.open);
      const failing = [lost.publish('d', recordsOf('a')), lost.endOffsets('d'), lost.check()];
      const outcomes = await Promise.allSettled([...failing, lost.announce('d', Buffer.from('event'))]);
      await lost.close();
      return outcomes.map(({ reason }) => reason?.status);
    });
    expect(await Promise.all(calls)).toEqual(Array(2).fill([503, 503, 503, undefined]));
    await once(silent.close(), 'close');
  }, 20_000);
});
