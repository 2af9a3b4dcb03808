import { conflict, type Snapshot } from '#table';

/**
 * Rows are committed together with a position in their input, which is what makes each appear exactly once. A commit
 * goes on only if the table still has the position that its writer started from or last committed. A writer that was
 * replaced while it was frozen finds another, and its work is thrown away.
 */
export class Fence<Position> {
  /** Its owner moves this on after each commit. */
  expected: Position;

  constructor(
    /** The state that the writer started from. */
    private readonly origin: Snapshot,
    /** `name` says what the position is in, for the error. */
    private readonly input: {
      name: string;
      positionIn(snapshot: Snapshot): Position;
      isSame(a: Position, b: Position): boolean;
    },
  ) {
    this.expected = input.positionIn(origin);
  }

  /** False once the dataset has been created anew, or another writer has moved the position. */
  holds(snapshot: Snapshot): boolean {
    const { origin, input, expected } = this;
    return snapshot.incarnation === origin.incarnation && input.isSame(input.positionIn(snapshot), expected);
  }

  check(base: Snapshot): void {
    if (!this.holds(base)) throw conflict(`another writer has committed ${this.input.name}`);
  }
}
