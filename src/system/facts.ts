import { ANYTHING, FALSE, hull, isEmpty, isPoint, isSafe, meet, type Range, rangeOfOperation, TRUE } from './range.js';
import { isTerm, rangeOf, type Scalar, type Term } from './term.js';

/** What is known about some terms because certain conditions hold. Each level adds one condition. */
export class Facts {
  private readonly known = new Map<Term, Range>();
  /** The conditions cannot all hold. */
  contradictory = false;
  private fuel = 0;

  constructor(
    /** The range of a term without any condition. */
    private readonly unconditional: (term: Term) => Range = (term) => term.range,
    private readonly outer?: Facts,
  ) {}

  given(condition: Scalar, truth: boolean): Facts {
    const inner = new Facts(this.unconditional, this);
    inner.fuel = 64;
    inner.narrow(condition, truth ? TRUE : FALSE);
    return inner;
  }

  private recorded(term: Term): Range | undefined {
    let range = this.known.get(term);
    for (let level = this.outer; level && !range; level = level.outer) range = level.known.get(term);
    return range;
  }

  private plain(value: Scalar): Range {
    return isTerm(value) ? (this.recorded(value) ?? this.unconditional(value)) : rangeOf(value);
  }

  /** The range of a value under these facts, looking at no more than about `effort` of its terms. */
  rangeOf(value: Scalar, effort: number): Range {
    return this.explore(value, { effort });
  }

  private explore(value: Scalar, budget: { effort: number }): Range {
    const range = this.plain(value);
    if (!isTerm(value) || value.op === 'leaf' || isPoint(range) || budget.effort-- <= 0) return range;
    const computed =
      value.op === 'ite'
        ? this.choose(value.args, budget)
        : rangeOfOperation(
            value.op,
            value.args.map((arg) => this.explore(arg, budget)),
          );
    const result = meet(range, computed);
    return isEmpty(result) ? range : result;
  }

  /** The range of an if-then-else, each arm under its own condition. */
  choose([test, ...arms]: readonly Scalar[], budget: { effort: number }): Range {
    const truth = this.explore(test, { effort: Math.min(budget.effort, 6) });
    if (isPoint(truth)) return this.explore(arms[truth.lo === 1 ? 0 : 1], budget);
    const ranges = arms.flatMap((arm, index) => {
      if (!isTerm(arm)) return [rangeOf(arm)];
      const inner = this.given(test, index === 0);
      const share = { effort: budget.effort >> (isTerm(arms[1]) && index === 0 ? 1 : 0) };
      budget.effort -= share.effort;
      const range = inner.contradictory ? [] : [inner.explore(arm, share)];
      budget.effort += Math.max(0, share.effort);
      return range;
    });
    return ranges.length > 0 ? ranges.reduce(hull) : this.plain(arms[0]);
  }

  private narrow(value: Scalar, bound: Range): void {
    const range = meet(this.plain(value), bound);
    if (isEmpty(range)) this.contradictory = true;
    if (range.lo > range.hi || !isTerm(value)) return;
    this.known.set(value, range);
    if (this.fuel-- <= 0) return;
    const [a, b] = value.args as readonly Scalar[];
    if (value.op === 'iadd' && !isTerm(b)) return this.narrow(a, rangeOfOperation('isub', [range, rangeOf(b)]));
    if (!value.boolean || !isPoint(range)) return;
    const truth = range.lo === 1;
    if (value.op === 'not') this.narrow(a, truth ? FALSE : TRUE);
    else if (value.op === 'and' || value.op === 'or') this.narrowJunction(a, b, truth, value.op === 'and');
    else if (value.op === 'eq') this.narrowEquality(a, b, truth);
    else if (value.op === 'lt' || value.op === 'le') {
      if (truth) this.narrowOrder(a, b, value.op === 'lt');
      else if (!this.plain(a).nan && !this.plain(b).nan) this.narrowOrder(b, a, value.op === 'le');
    }
  }

  private narrowJunction(a: Scalar, b: Scalar, truth: boolean, neutral: boolean): void {
    const wanted = truth ? TRUE : FALSE;
    const isNeutral = (operand: Scalar): boolean => isPoint(this.plain(operand)) && this.plain(operand).lo === +neutral;
    if (truth === neutral || isNeutral(b)) this.narrow(a, wanted);
    if (truth === neutral || isNeutral(a)) this.narrow(b, wanted);
  }

  private narrowEquality(a: Scalar, b: Scalar, truth: boolean): void {
    const [x, y] = [this.plain(a), this.plain(b)];
    if (truth) {
      this.narrow(a, { ...y, nan: false });
      this.narrow(b, { ...x, nan: false });
    } else if (x.whole && isPoint(y) && isSafe(y)) {
      if (x.lo === y.lo) this.narrow(a, { ...x, lo: x.lo + 1 });
      else if (x.hi === y.lo) this.narrow(a, { ...x, hi: x.hi - 1 });
    }
  }

  private narrowOrder(a: Scalar, b: Scalar, strict: boolean): void {
    const [x, y] = [this.plain(a), this.plain(b)];
    const gap = (side: Range, bound: number): number => (strict && side.whole && Number.isSafeInteger(bound) ? 1 : 0);
    this.narrow(a, { ...ANYTHING, nan: false, hi: y.hi - gap(x, y.hi) });
    this.narrow(b, { ...ANYTHING, nan: false, lo: x.lo + gap(y, x.lo) });
  }
}
