/** Lets a function that remembers its results recurse to any depth. */

const DEEPEST = 150;

/** Unwinds the stack, so that a call which lay too deep can be made from the top. */
class Deferred {
  constructor(readonly call: () => unknown) {}
}

export class Recursion {
  private depth = 0;

  /** Makes one call. It must store its result, and change nothing else before it is done, since it may be made again. */
  enter<Result>(call: () => Result): Result {
    if (this.depth >= DEEPEST) throw new Deferred(call);
    if (this.depth > 0) return this.nested(call);
    const pending: (() => unknown)[] = [];
    for (;;) {
      try {
        if (pending.length === 0) return this.nested(call);
        this.nested(pending[pending.length - 1]);
        pending.pop();
      } catch (thrown) {
        if (!(thrown instanceof Deferred)) throw thrown;
        pending.push(thrown.call);
      }
    }
  }

  private nested<Result>(call: () => Result): Result {
    this.depth++;
    try {
      return call();
    } finally {
      this.depth--;
    }
  }
}
