/** Runs a step by following only the branches that it takes. Of a large chart that is a small part, and nothing needs compiling. */
import type { Constant } from './operators.js';
import { mayBeBig, type StepFunction } from './step-code.js';
import type { System } from './system.js';
import { Kind, tableOf, type TermTable } from './term-table.js';
import { isTerm } from './term.js';

/** The kind of a row that may meet an integer past 2^53. */
const BIG = Kind.computed + 1;
const ALWAYS = 2 ** 30 - 1;
/** How many choices in a row are passed without keeping their values. */
const LONGEST_PASS = 24;

/** One class for all systems, so that V8 optimizes it once. */
class LazyStep {
  private readonly kinds: Uint8Array;
  private readonly operands: Int32Array;
  private readonly values: Float64Array;
  private readonly exact: Constant[];
  /** The step in which each value was last computed. */
  private readonly stamps: Int32Array;
  private now = 0;

  constructor(private readonly table: TermTable) {
    const { rows, kinds } = table;
    const isBig = rows.map(mayBeBig);
    const { operands } = table;
    const meetsBig = (at: number): boolean =>
      isBig[at] || isBig[operands[4 * at]] || isBig[operands[4 * at + 1]] || isBig[operands[4 * at + 2]];
    this.kinds = kinds.map((kind, at) => (kind !== Kind.given && meetsBig(at) ? BIG : kind));
    this.operands = operands;
    this.values = table.constants.slice();
    this.exact = rows.map((row): Constant => (isTerm(row) ? 0 : row));
    this.stamps = new Int32Array(rows.length);
    this.forgetAll();
  }

  private forgetAll(): void {
    this.kinds.forEach((kind, at) => (this.stamps[at] = kind === Kind.given ? ALWAYS : 0));
    this.now = 1;
  }

  private exactly(at: number): Constant {
    return this.kinds[at] === BIG || typeof this.exact[at] === 'bigint' ? this.exact[at] : this.values[at];
  }

  /** For a choice, `b` is the arm that it takes. */
  private computeBig(at: number, a: number, b: number): void {
    const { kinds, operators } = this.table;
    this.exact[at] = kinds[at] === Kind.ite ? this.exactly(b) : operators[at](this.exactly(a), this.exactly(b), 0);
    this.values[at] = Number(this.exact[at]);
  }

  /** It alone recurses, so that each level of nesting takes one frame of the stack. */
  private update(at: number): void {
    const { kinds, operands, values, stamps, now } = this;
    const kind = kinds[at];
    stamps[at] = now;
    let a = operands[4 * at];
    if (kind === Kind.ite) {
      a = at;
      let passed = 0;
      do {
        const test = operands[4 * a];
        if (stamps[test] < now) this.update(test);
        a = operands[4 * a + (values[test] !== 0 ? 1 : 2)];
      } while (kinds[a] === Kind.ite && stamps[a] < now && ++passed < LONGEST_PASS);
    }
    if (stamps[a] < now) this.update(a);
    const x = values[a];
    if (kind === Kind.ite || (kind === Kind.and && x === 0) || (kind === Kind.or && x !== 0)) {
      values[at] = x;
      return;
    }
    const b = operands[4 * at + (kind === BIG && x === 0 && this.table.kinds[at] === Kind.ite ? 2 : 1)];
    if (stamps[b] < now) this.update(b);
    const y = values[b];
    if (kind <= Kind.or) values[at] = y;
    else if (kind === BIG) this.computeBig(at, a, b);
    else if (kind === Kind.computed) values[at] = this.table.operators[at](x, y, 0) as number;
    else
      values[at] = (kind === Kind.not ? x === 0 : kind === Kind.eq ? x === y : kind === Kind.lt ? x < y : x <= y)
        ? 1
        : 0;
  }

  private valueAt(at: number): number {
    if (this.stamps[at] < this.now) this.update(at);
    return this.values[at];
  }

  readonly step: StepFunction = (state, inputs, next, goals, watched) => {
    const { values } = this;
    const { stateAt, inputAt, nextAt, goalAt, constraintAt } = this.table;
    if (++this.now === ALWAYS) this.forgetAll();
    for (let index = 0; index < stateAt.length; index++) values[stateAt[index]] = state[index];
    for (let index = 0; index < inputAt.length; index++) values[inputAt[index]] = inputs[index];
    for (let index = 0; index < nextAt.length; index++) next[index] = this.valueAt(nextAt[index]);
    for (let index = 0; index < (watched ?? goalAt).length; index++) {
      const goal = watched ? watched[index] : index;
      goals[goal] = this.valueAt(goalAt[goal]);
    }
    return this.valueAt(constraintAt) !== 0;
  };
}

export const lazyStep = (system: System): StepFunction => new LazyStep(tableOf(system)).step;
