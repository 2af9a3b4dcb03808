import { setImmediate as tick } from 'node:timers/promises';
import { MemoryBus } from '#bus';
import { busContract, Recorder, recordsOf } from './contract';

describe('the memory bus', () => {
  busContract(() => new MemoryBus());

  const outcomes = async (receipts) =>
    (await Promise.allSettled(receipts.map(({ committed }) => committed))).map((o) => o.value ?? o.reason.message);

  test('settles each receipt with its version, or with why its record was dropped', async () => {
    const [bus, writer] = [new MemoryBus(), new Recorder()];
    await bus.consume('d', writer.open);
    const receipts = await bus.publish('d', recordsOf('abc'));
    writer.readers[0].assignment.committed(2, 7);
    writer.readers[0].assignment.abandon(new Error('full'));
    receipts.push(...(await bus.publish('d', recordsOf('d'))));
    writer.readers[0].assignment.committed(4, 8);
    writer.readers[1].commit(9);
    expect(await outcomes(receipts)).toEqual([7, 7, 'full', 9]);
    expect(writer.text).toBe('abcd');
  });

  test('holds publishers back while the reader is busy', async () => {
    const [bus, writer] = [new MemoryBus(), new Recorder()];
    const releases = [];
    const answered = [];
    writer.onAccept = () => new Promise((resolve) => releases.push(resolve));
    await bus.consume('d', writer.open);
    for (const text of 'ab') void bus.publish('d', recordsOf(text)).then(() => answered.push(text));
    await tick();
    expect([writer.text, answered]).toEqual(['a', []]);
    releases[0]();
    await tick();
    expect([writer.text, answered]).toEqual(['ab', ['a']]);
  });

  test('fails those who wait for a reader that cannot start, and then tries again', async () => {
    const [bus, writer] = [new MemoryBus(), new Recorder()];
    let broken = true;
    const start = () => (broken ? Promise.reject(new Error('no table')) : Promise.resolve());
    await bus.consume('d', (assignment) => ({ ...writer.open(assignment), start }));
    await expect(bus.publish('d', recordsOf('a'))).rejects.toThrow('no table');
    broken = false;
    await bus.publish('d', recordsOf('b'));
    expect(writer.text).toBe('b');
  });

  test('leaves nobody waiting when it closes', async () => {
    const [bus, writer] = [new MemoryBus(), new Recorder()];
    await bus.consume('d', (assignment) => ({
      ...writer.open(assignment),
      close: () => Promise.reject(new Error('no flush')),
    }));
    const receipts = await bus.publish('d', recordsOf('a'));
    const unread = expect(bus.publish('other', recordsOf('b'))).rejects.toMatchObject({ status: 503 });
    await bus.close();
    await unread;
    expect(await outcomes(receipts)).toEqual([expect.stringContaining('shutting down')]);
  });
});
