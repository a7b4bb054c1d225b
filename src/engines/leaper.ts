/** Leaps over steps in which held inputs move every variable at a steady pace. The state after a leap is exact. */
import { type Drift, driftsFrom, lineThrough, roundsAhead, steady, valueIn } from '../logic/drift.js';
import { isComparison } from '../logic/operators.js';
import { constantOf, fitsDoubles, type StepFunction } from '../logic/step-function.js';
import { isShallow, type System } from '../logic/system.js';
import type { Leaf, Term } from '../logic/term.js';
import { times } from '../support/collections.js';

/** In steps. A blinker or a prescaler repeats within this many. */
const LONGEST_PERIOD = 128;
/** Fewer steps are quicker to take than to leap over. */
const SHORTEST_LEAP = 96;
/** How many compiled steps take as long as one on drifting values. */
const DRIFT_COST = 40;

export interface Leap {
  steps: number;
  /** A number for the comparison that is about to turn. */
  turning?: number;
}

const NO_LEAP: Leap = { steps: 0 };

export class Leaper {
  /** The cost so far, in compiled steps. */
  work = 0;
  private readonly isUsable: boolean;
  private readonly goals: Uint8Array;
  private wait = 0;
  private backoff = 0;
  private misses = 0;

  constructor(
    private readonly system: System,
    private readonly step: StepFunction,
    /** Also stop where a comparison turns that other inputs could make count. */
    private readonly stopsAtEveryTest = false,
  ) {
    this.isUsable = fitsDoubles(system) && isShallow(system);
    this.goals = new Uint8Array(system.goals.length);
    this.restart();
  }

  /** To be called when the inputs change. */
  restart(): void {
    [this.wait, this.backoff, this.misses] = [4, 4, 0];
  }

  /**
   * To be called between steps. Moves `state` on by at most `most` steps, all of which satisfy the constraint and none
   * the `watched` goals. The less it succeeds, the less often it tries.
   */
  leap(state: Float64Array, inputs: Float64Array, most: number, watched: readonly number[]): Leap {
    if (--this.wait > 0 || most < SHORTEST_LEAP || !this.isUsable) return NO_LEAP;
    const first = this.over(this.following(state, inputs, 1), inputs, most, watched);
    let leap = first;
    // Looking for a period is dear, so it is done after 4, 16, 64 ... poor leaps.
    if (first.steps < LONGEST_PERIOD && ++this.misses > 1 && Number.isInteger(Math.log2(this.misses) / 2)) {
      const round = this.periodFrom(state, inputs);
      const second = round && this.over(round, inputs, most, watched);
      if (second && second.steps > first.steps) leap = second;
    }
    if (leap.steps >= LONGEST_PERIOD) this.misses = 0;
    this.backoff = leap.steps >= DRIFT_COST / 2 ? 2 : 2 * this.backoff;
    this.wait = this.backoff;
    if (leap.state) state.set(leap.state);
    return leap;
  }

  /** The state, and those after each of some steps. */
  private following(state: Float64Array, inputs: Float64Array, steps: number): Float64Array[] {
    const states = [state, ...times(steps, () => state.slice())];
    for (let done = 0; done < steps; done++) this.step(states[done], inputs, states[done + 1], this.goals, []);
    this.work += steps;
    return states;
  }

  /** The states of the shortest round that changes the state as the next one does, though not evenly. */
  private periodFrom(state: Float64Array, inputs: Float64Array): Float64Array[] | undefined {
    const states = this.following(state, inputs, 2 * LONGEST_PERIOD);
    const isEvenlySpaced = (step: number): boolean =>
      state.every((_, at) => Object.is(states[step][at] - states[step - 1][at], states[1][at] - state[at]));
    let period = 2;
    while (period <= LONGEST_PERIOD && isEvenlySpaced(period)) period++;
    for (; period <= LONGEST_PERIOD; period++) {
      const repeats = (at: number): boolean =>
        Object.is(states[2 * period][at] - states[period][at], states[period][at] - state[at]);
      if (state.every((_, at) => repeats(at))) return states.slice(0, period + 1);
    }
    return undefined;
  }

  /** Repeats a round of steps for as long as each does what the first did. */
  private over(
    round: readonly Float64Array[],
    inputs: Float64Array,
    most: number,
    watched: readonly number[],
  ): Leap & { state?: Float64Array } {
    const { system } = this;
    const period = round.length - 1;
    const given = new Map<Leaf, Drift>(system.inputs.map((leaf, at) => [leaf, steady(constantOf(leaf, inputs[at]))]));
    const paths = system.state.map(({ leaf }, at) =>
      leaf.boolean
        ? lineThrough(round[0][at] !== 0, round[period][at] !== 0)
        : lineThrough(round[0][at], round[period][at]),
    );
    const movesControl = system.state.some(({ role }, at) => role === 'control' && paths[at].slope !== 0);
    if (movesControl || paths.some(({ rounds }) => rounds === 1)) return NO_LEAP;
    let [rounds, turning, values]: [number, number | undefined, Drift[]] = [
      Math.floor(most / period),
      undefined,
      paths,
    ];
    for (let done = 0; done < period && rounds > 0; done++) {
      const drifts = new Map<Term, Drift>(given);
      system.state.forEach(({ leaf }, at) => drifts.set(leaf, values[at]));
      const driftOf = driftsFrom(drifts);
      this.work += DRIFT_COST;
      const keep = ({ at, rounds: lasts }: Drift, wanted: boolean): number => (at === wanted ? lasts : 0);
      rounds = Math.min(rounds, keep(driftOf(system.constraint), true));
      for (const goal of watched) rounds = Math.min(rounds, keep(driftOf(system.goals[goal]), false));
      values = system.state.map(({ next }) => driftOf(next));
      for (const [term, { rounds: lasts }] of this.stopsAtEveryTest ? drifts : [])
        if (lasts > 1 && lasts < rounds && isComparison(term.op))
          [rounds, turning] = [lasts, term.id - system.state[0].leaf.id];
    }
    for (const [at, path] of paths.entries()) rounds = Math.min(rounds, roundsAhead(values[at], path));
    if (rounds < 2) return NO_LEAP;
    const state = Float64Array.from(paths, (path) => Number(valueIn(path, rounds)));
    return { steps: rounds * period, turning, state };
  }
}
