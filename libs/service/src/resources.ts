import { MemoryBus } from '#bus';
import { stopThreads } from '#runtime';
import { checkCreateOnly, openStore } from '#store';
import { BUS, STORE } from './injection.js';
import type { Resources } from './service.js';
import type { Settings } from './settings.js';

export async function openResources(settings: Settings): Promise<Resources> {
  const closers: (() => unknown)[] = [stopThreads];
  const close = async () => {
    for (const closer of closers.toReversed()) await closer();
  };

  try {
    const store = await openStore(settings.store);
    closers.push(() => store.close());
    if (settings.role.some((role) => role !== 'query')) await checkCreateOnly(store);

    const bus = new MemoryBus();
    closers.push(() => bus.close());

    return {
      providers: [
        { provide: STORE, useValue: store },
        { provide: BUS, useValue: bus },
      ],
      checks: { store: () => store.stat('_tidemark/ready'), ...(settings.kafka && { kafka: () => bus.check() }) },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
