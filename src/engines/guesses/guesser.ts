/** Guesses, from simulated runs, why a state that is in the way of a proof cannot be reached. */
import { setImmediate } from 'node:timers/promises';
import { costOfStep } from '../../logic/step-function.js';
import type { System } from '../../logic/system.js';
import { any, eq, isTerm, not, type Scalar, type Term } from '../../logic/term.js';
import { rebuild, termsUnder } from '../../logic/traverse.js';
import { times } from '../../support/collections.js';
import type { Board } from '../board.js';
import { BorrowedStates, type Hunter } from '../borrowed-states.js';
import { pacesOf } from '../paces.js';
import { GuidedSimulation, SLICE } from '../simulation.js';
import { BoundGuesser } from './bounds.js';
import { congruencesIn } from './congruences.js';
import { elementsIn } from './elements.js';
import { EquationGuesser } from './equations.js';
import { generalized } from './generalizing.js';
import type { Family, Guess, Suspect } from './guess.js';
import { masksIn } from './masks.js';
import { peersOf } from './peers.js';
import { Samples, statesKnowing } from './samples.js';

/** In evaluated terms: the least for the first sampling. */
const LEAST_SAMPLING = 4_000_000;
const SAMPLING_PER_TERM = 4000;

const MOST_WIDENINGS = 12;

export function trueAtStart({ state }: System, candidates: readonly Scalar[]): Scalar[] {
  const initial = new Map<Term, Scalar | undefined>(state.map(({ leaf, initial: value }) => [leaf, value]));
  const atStart = rebuild(termsUnder(candidates), (term) => initial.get(term));
  return candidates.filter((candidate) => atStart(candidate) === true);
}

export class Guesser {
  private readonly paces: number[][];
  private readonly samples: Samples;
  private readonly simulation: GuidedSimulation;
  /** Each with how many of its guesses are tried together. The first that has any is used alone. */
  private families: [Family, number][] = [];
  private readonly peers: number[][];
  private readonly borrowed: BorrowedStates;
  private rounds = 0;

  constructor(
    private readonly board: Board,
    private readonly system: System,
    /** The simulation that hunts for the goals. It has often got further than our own. */
    hunter: Hunter,
  ) {
    this.borrowed = new BorrowedStates(system, hunter);
    this.paces = pacesOf(system);
    this.samples = new Samples(
      system,
      [...system.state.keys()].filter((at) => this.paces[at].length > 0),
    );
    this.simulation = new GuidedSimulation(board, { system: { ...system, goals: [] }, goals: [] }, 2);
    this.peers = peersOf(system);
  }

  private borrowStates(): void {
    const end = this.samples.work + LEAST_SAMPLING;
    for (const state of this.borrowed.take(Infinity)) if (this.samples.work < end) this.samples.observe(state);
  }

  /** Simulates, for longer each time, and starts guessing afresh. */
  async sample(): Promise<void> {
    const { board, samples, simulation, paces } = this;
    const effort = 4 ** this.rounds++ * Math.max(LEAST_SAMPLING, SAMPLING_PER_TERM * costOfStep(this.system));
    simulation.onState = (state) => samples.observe(state);
    const before = samples.work;
    for (let work = 0; work + samples.work - before < effort && !board.closed; work += SLICE) {
      board.inTime(() => simulation.run(SLICE));
      await setImmediate();
    }
    this.borrowStates();
    const bounds = new BoundGuesser(samples, paces);
    const equations = new EquationGuesser(samples);
    const only =
      (isKept: (at: number) => boolean) =>
      ({ state, relevant }: Suspect): Suspect => ({ state, relevant: relevant.filter(isKept) });
    const onlyModes = only((at) => samples.isMode(at));
    const withoutTimers = only((at) => this.system.state[at].role !== 'timer');
    this.families = [
      [(suspect) => bounds.onVariables(suspect, 0), 4],
      [masksIn(samples), 2],
      [(suspect) => bounds.onVariables(onlyModes(suspect), 1), 3],
      [(suspect) => bounds.onVariables(withoutTimers(suspect), 1), 3],
      [(suspect) => equations.against(suspect), 1],
      [congruencesIn(samples, paces), 1],
      [elementsIn(samples), 1],
      [(suspect) => bounds.onVariables(suspect, 1), 2],
      [(suspect) => bounds.onSums(suspect, 0, 2), 2],
      [(suspect) => bounds.onSums(suspect, 1, 2), 2],
      [(suspect) => bounds.onVariables(suspect, 2), 2],
      [(suspect) => bounds.onSums(suspect, 2, 2), 2],
      [(suspect) => bounds.onSums(suspect, 0, 3), 1],
      [(suspect) => bounds.onSums(suspect, 1, 3), 1],
    ];
  }

  /** For each control variable, that it has none of the values that it was never seen with. Dead states mostly carry each other. */
  unseenValues(): Scalar[] {
    const { samples, system } = this;
    this.borrowStates();
    const states = statesKnowing(samples.all, [...system.state.keys()]);
    return system.state.flatMap(({ leaf, role, initial }, at) => {
      if (initial === undefined || !samples.isMode(at)) return [];
      const seen = new Set(states.map((state) => state[at]));
      if (role !== 'control' && !leaf.boolean)
        return seen.has(NaN) ? [] : [any([...seen].map((value) => eq(leaf, value)))];
      const unseen = times(leaf.range.hi - leaf.range.lo + 1, (index) => leaf.range.lo + index).filter(
        (value) => !seen.has(value),
      );
      return unseen.map((value) => not(eq(leaf, leaf.boolean ? value === 1 : value)));
    });
  }

  /** A few guesses that hold at the start and in every sample, and that the suspect breaks. */
  against(suspect: Suspect, isNew: (term: Scalar) => boolean): Guess[] {
    this.borrowStates();
    const isUsable = (term: Scalar): boolean =>
      isTerm(term) && isNew(term) && trueAtStart(this.system, [term]).length > 0;
    const doubtful: Guess[] = [];
    let widenings = 0;
    for (const [family, most] of this.families) {
      const found: Guess[] = [];
      for (const guess of family(suspect)) {
        const { term, isDoubtful } = guess;
        if (!isUsable(term)) continue;
        // What holds for all the peers is no chance.
        const wide = widenings++ < MOST_WIDENINGS ? generalized(guess, this.peers, this.samples) : undefined;
        if (wide && isUsable(wide.term)) return [wide];
        if ((isDoubtful ? doubtful : found).push(guess) >= most && !isDoubtful) break;
      }
      if (found.length > 0) return found;
    }
    return this.rounds > 1 ? doubtful.slice(0, 2) : [];
  }
}
