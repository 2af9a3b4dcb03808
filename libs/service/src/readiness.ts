import { messageOf, Problem } from '#runtime';
import { stopping, type Admission } from './http/admission.js';

/** Each check throws unless the thing that it is named for works. */
export type Checks = Record<string, () => unknown>;

const PATIENCE_MS = 3000;

export class Readiness {
  private running?: Promise<Record<string, string>>;

  constructor(
    private readonly checks: Checks,
    private readonly admission: Admission,
  ) {}

  async check() {
    if (this.admission.closed) throw stopping();
    // Anyone may ask, so those who ask at the same time share one round of calls to Kafka and the store.
    const checks = await (this.running ??= this.runAll().finally(() => (this.running = undefined)));
    const failures = Object.entries(checks).filter(([, outcome]) => outcome !== 'ok');
    if (failures.length === 0) return { status: 'ready', checks };
    throw new Problem(503, 'not-ready', failures.map((failure) => failure.join(': ')).join('; '), { checks });
  }

  private async runAll(): Promise<Record<string, string>> {
    const outcomes = Object.entries(this.checks).map(async ([name, check]) => [name, await outcomeOf(check)] as const);
    return Object.fromEntries(await Promise.all(outcomes));
  }
}

function outcomeOf(check: () => unknown): Promise<string> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS, `no answer in ${PATIENCE_MS / 1000} s`);
    void Promise.resolve()
      .then(check)
      .then(() => 'ok', messageOf)
      .then(resolve)
      .finally(() => clearTimeout(timer));
  });
}
