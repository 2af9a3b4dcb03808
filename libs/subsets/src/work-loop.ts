import { setTimeout as sleep } from 'node:timers/promises';
import { log, messageOf } from '#runtime';

/** Rounds start at least this far apart, so that a burst of commits makes one file and not many. */
const ROUND_MS = 100;

/** Work that is done in rounds, one at a time, for as long as a round says that more is left or someone asks again. */
export class WorkLoop {
  running?: Promise<void>;
  private asked = false;

  constructor(private readonly round: () => Promise<boolean>) {}

  ask(): void {
    this.asked = true;
    this.running ??= this.run();
  }

  private async run(): Promise<void> {
    // Whoever asks may be in the middle of a commit.
    await sleep(0);
    while (this.asked) {
      this.asked = false;
      const began = performance.now();
      const hasMore = await this.round().catch((error) => {
        log.error({ err: error, cause: messageOf(error) }, 'Subsets were not fed');
        return false;
      });
      if (hasMore) await sleep(Math.max(0, began + ROUND_MS - performance.now()));
      this.asked ||= hasMore;
    }
    this.running = undefined;
  }
}
