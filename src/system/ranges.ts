import { unique } from '../support/collections.js';
import { Facts } from './facts.js';
import { isComparison } from './operators.js';
import { hull, includes, isEmpty, isPoint, meet, type Range, rangeOfOperation } from './range.js';
import { rewrite, type System, termsOf } from './system.js';
import { isTerm, leaf, rangeOf, type Scalar, type Term } from './term.js';

/** How many terms under an if-then-else are looked at again with its condition known. */
const EFFORT = 24;

export type RangeOf = (value: Scalar) => Range;

/** Runs a system on ranges instead of values. */
export class RangeStepper {
  readonly terms: Term[];
  readonly initial: Range[];

  constructor(readonly system: System) {
    this.terms = termsOf(system);
    this.initial = system.state.map(({ leaf, initial }) => rangeOf(initial ?? leaf));
  }

  /** The range of every term in a step that starts within the given state ranges. */
  evaluate(state: readonly Range[]): RangeOf {
    const ranges = new Map<Term, Range>(this.system.state.map(({ leaf }, index) => [leaf, state[index]]));
    const known = (term: Term): Range => ranges.get(term) ?? term.range;
    const lookup: RangeOf = (value) => (isTerm(value) ? known(value) : rangeOf(value));
    const facts = new Facts(known);
    for (const term of this.terms) {
      if (term.op === 'leaf') continue;
      const operands = term.args.map(lookup);
      let range = rangeOfOperation(term.op, operands);
      if (!isPoint(range)) {
        if (term.op === 'ite' && !isPoint(operands[0]) && term.args.some((arg, at) => at > 0 && isTerm(arg))) {
          range = facts.choose(term.args, { effort: EFFORT });
        } else if (term.op === 'and') {
          const given = facts.given(term, true);
          if (given.contradictory || given.rangeOf(term.args[1], 0).hi === 0) range = rangeOf(false);
        }
      }
      const narrowed = meet(range, term.range);
      ranges.set(term, isEmpty(narrowed) ? term.range : narrowed);
    }
    return lookup;
  }

  after(ranges: RangeOf): Range[] {
    return this.system.state.map(({ leaf, next }) => {
      const range = meet(ranges(next), leaf.range);
      return isEmpty(range) ? leaf.range : range;
    });
  }
}

/** The constants that the terms compare or clamp with, ascending. */
export function thresholdsOf(terms: readonly Term[]): number[] {
  const bounds = terms.filter(({ op }) => isComparison(op) || op === 'min' || op === 'max');
  const constants = bounds.flatMap((term) =>
    term.args.filter((arg) => typeof arg === 'number' && Number.isFinite(arg)),
  );
  return unique([0, ...(constants as number[])]).sort((a, b) => a - b);
}

/** Ranges that hold in every reachable state: a fixed point, reached by widening to the system's constants. */
function reachableRanges(stepper: RangeStepper): Range[] {
  const { state } = stepper.system;
  const stops = unique(thresholdsOf(stepper.terms).flatMap((x) => [x - 1, x, x + 1])).sort((a, b) => a - b);
  const growths = state.map(() => 0);
  const patience = Math.max(4, Math.min(60, 300_000 / stepper.terms.length));
  let current = stepper.initial;
  for (let round = 0, stable = false; !stable; round++) {
    stable = true;
    current = stepper.after(stepper.evaluate(current)).map((next, index) => {
      const [old, limit] = [current[index], state[index].leaf.range];
      if (includes(old, next)) return old;
      stable = false;
      const grown = hull(old, next);
      const attempts = round > patience ? Infinity : ++growths[index];
      if (attempts <= 2) return grown;
      const giveUp = attempts > 14 || state[index].role !== 'data';
      const lo = grown.lo < old.lo ? (giveUp ? undefined : stops.findLast((x) => x <= grown.lo)) : old.lo;
      const hi = grown.hi > old.hi ? (giveUp ? undefined : stops.find((x) => x >= grown.hi)) : old.hi;
      return meet({ ...grown, lo: lo ?? -Infinity, hi: hi ?? Infinity }, limit);
    });
    if (round > 2 * patience) return state.map(({ leaf }) => leaf.range);
  }
  // Widening overshoots; a narrower box is kept when it is still closed under a step.
  const step = (box: Range[]): Range[] =>
    stepper.after(stepper.evaluate(box)).map((range, index) => hull(range, stepper.initial[index]));
  const narrower = step(current);
  return step(narrower).every((range, index) => includes(narrower[index], range)) ? narrower : current;
}

/** The same system, with floats that can only ever be whole marked as such. */
export function markWholeFloats(system: System): System {
  const terms = termsOf(system);
  const isCandidate = ({ leaf, initial }: System['state'][number]): boolean =>
    leaf.domain.sort === 'real' && Number.isInteger(initial);
  let candidates = system.state.filter(isCandidate);
  for (let before = Infinity; candidates.length < before;) {
    before = candidates.length;
    const ranges = new Map<Term, Range>(candidates.map(({ leaf }) => [leaf, { ...leaf.range, whole: true }]));
    const lookup: RangeOf = (value) => (isTerm(value) && ranges.get(value)) || rangeOf(value);
    for (const term of terms)
      if (term.op !== 'leaf') ranges.set(term, rangeOfOperation(term.op, term.args.map(lookup)));
    candidates = candidates.filter(({ next }) => lookup(next).whole);
  }
  const marked = new Map<Term, Term>(
    candidates.map(({ leaf: old }) => [old, leaf(old.name, old.domain, { ...old.range, whole: true })]),
  );
  return marked.size > 0 ? rewrite(system, (term) => marked.get(term)) : system;
}

/**
 * An equivalent system in which each variable has its proved range and every term that those ranges settle is a
 * constant. `ranges` gives the proved range of each variable of the original, by name.
 */
export function tighten(system: System): { system: System; ranges: Map<string, Range> } {
  const stepper = new RangeStepper(system);
  const box = reachableRanges(stepper);
  const rangeIn = stepper.evaluate(box);
  const variables = new Set(system.state.map(({ leaf }) => leaf));
  const tight = rewrite(system, (term) => {
    const range = rangeIn(term);
    const isVariable = term.op === 'leaf' && variables.has(term);
    if (term.op === 'leaf' && !isVariable) return undefined;
    if (isPoint(range) && Math.abs(range.lo) <= Number.MAX_SAFE_INTEGER)
      return term.boolean ? range.lo === 1 : range.lo;
    return term.op === 'leaf' ? leaf(term.name, term.domain, { ...range, whole: term.range.whole }) : undefined;
  });
  return { system: tight, ranges: new Map(system.state.map(({ leaf }, index) => [leaf.name, box[index]])) };
}
