/** Has the solver find the step or two that chance does not, from a state that simulation has reached. Simulation carries on from there. */
import { setTimeout } from 'node:timers/promises';
import { constantOf } from '../logic/step-function.js';
import { type System, termsOf } from '../logic/system.js';
import { all, and, any, apply, eq, or, type Scalar } from '../logic/term.js';
import { getOrAdd, times } from '../support/collections.js';
import { Random } from '../support/random.js';
import type { Board, Route } from './board.js';
import type { CounterRecord, Landmark } from './landmarks.js';
import { Weight, weightsOf } from './novelty.js';
import { OpenRun, Stepping } from './open-run.js';
import { RouteFollower } from './routes.js';
import type { GuidedSimulation } from './simulation.js';
import type { Solver } from './solver.js';

const LENGTHS = [1, 1, 1, 2, 2, 3];
/** After this many tries, a route gets half of the attempts. */
const ROUTE_TRIES = 6;
/** In terms. */
const LARGE = 3000;
const HUGE = 6000;
/** In milliseconds. The pause after a question grows with each one that finds nothing. */
const LONGEST_PAUSE = 150;

/** What is wanted of the state after a step, given that step's terms. */
type Wish = (after: readonly Scalar[], imageOf: (term: Scalar) => Scalar) => Scalar;

class HardSteps {
  private readonly system: System;
  private readonly stepping: Stepping;
  private readonly controls: number[];
  private readonly followers = new Map<Route, RouteFollower>();
  private readonly random = new Random(5);

  constructor(
    private readonly board: Board,
    readonly simulation: GuidedSimulation,
    private readonly solver: Solver,
    private readonly stillWanted: () => boolean,
  ) {
    const { system } = simulation.task;
    this.system = system;
    this.stepping = new Stepping(system);
    const weights = weightsOf(system);
    this.controls = [...system.state.keys()].filter(
      (at) => weights[at] === Weight.control && !system.state[at].endsRun,
    );
  }

  private valuesOf(at: number): readonly number[] {
    const { range, domain } = this.system.state[at].leaf;
    return domain.values ?? times(range.hi - range.lo + 1, (index) => range.lo + index);
  }

  /** An open goal, or a value of a control variable that is new: anywhere, or beside the landmark's other values. */
  private novelty(from: Landmark, beside?: Float64Array): Wish {
    const { board, simulation, system } = this;
    const goals = board.openIn(simulation.task).map((position) => system.goals[position]);
    const wanted = this.controls.flatMap((at) =>
      this.valuesOf(at)
        .filter(
          (value) => value !== 0 && value !== from.state[at] && simulation.landmarks.novelty.isNew(at, value, beside),
        )
        .map((value) => ({ at, value: system.state[at].leaf.boolean || value })),
    );
    return (after, imageOf) => any([...goals.map(imageOf), ...wanted.map(({ at, value }) => eq(after[at], value))]);
  }

  /** The landmark at the end of a few steps in which a wish comes true. */
  private async reach(from: Landmark, wish: Wish, length: number): Promise<Landmark | undefined> {
    const run = new OpenRun(this.stepping, from);
    let goal: Scalar = false;
    for (let step = 0; step < length; step++) {
      const imageOf = run.extend();
      goal = or(goal, and(run.condition, wish(run.state, imageOf)));
    }
    const found = await run.solve(goal, this.solver, this.stillWanted);
    return found && this.simulation.follow(from, found.steps);
  }

  /** Of the routes to open goals, the one that has been tried least, and the less likely the more it has been. */
  private someRoute(): RouteFollower | undefined {
    const { board, simulation } = this;
    const [least] = board.routes
      .filter(({ goal }) => board.isOpen(goal))
      .map((route) => getOrAdd(this.followers, route, () => new RouteFollower(route, simulation, this.stepping)))
      .sort((a, b) => a.tries - b.tries);
    return least && this.random.next() * (ROUTE_TRIES + least.tries) < ROUTE_TRIES ? least : undefined;
  }

  /** Drives a counter past all that it has been, for as long as that takes the solver. */
  private async drive({ at, sign, place }: CounterRecord): Promise<boolean> {
    const { simulation } = this;
    const isPast = (value: Scalar, mark: Scalar): Scalar => apply('lt', sign > 0 ? [mark, value] : [value, mark]);
    let hasMoved = false;
    for (let from = place; from && this.stillWanted(); hasMoved = true) {
      const record = from.state[at];
      const next: Landmark | undefined = await this.reach(from, (after) => isPast(after[at], record), 1);
      if (!next) break;
      // What the same inputs do again, simulation can do alone.
      const held: Landmark = simulation.follow(next, [next.history.stretch.inputs]);
      if (!isPast(next.state[at], record) || isPast(held.state[at], next.state[at])) break;
      from = next;
    }
    return hasMoved;
  }

  /** A new state may have to be held until a timer runs out, and the inputs that led to it need not hold it. */
  private async wait(from: Landmark): Promise<Landmark | undefined> {
    const { system, simulation } = this;
    const timers = [...system.state.keys()].filter((at) => system.state[at].role === 'timer');
    const rests: Wish = (after) =>
      and(
        any(timers.map((at) => apply('lt', [from.state[at], after[at]]))),
        all(
          system.state.map(({ role, leaf }, at) => role === 'timer' || eq(after[at], constantOf(leaf, from.state[at]))),
        ),
      );
    simulation.holdAt(from);
    const resting = timers.length > 0 ? await this.reach(from, rests, 1) : undefined;
    if (resting) simulation.holdAt(resting);
    return resting;
  }

  /** Only the first step is made small by the state that is known. */
  private someLength(): number {
    const size = termsOf(this.system).length;
    return size > HUGE || (size > LARGE && this.random.next() < 0.7) ? 1 : this.random.pick(LENGTHS);
  }

  /** Gives whether it found something that simulation had not. */
  async attempt(): Promise<boolean> {
    const { random } = this;
    const { landmarks } = this.simulation;
    const [route, unsettled] = [this.someRoute(), this.board.unsettled];
    if (route) {
      await route.attempt(this.solver, random, this.stillWanted);
      return this.board.unsettled < unsettled;
    }
    if (landmarks.records.length > 0 && random.next() < 0.25) return this.drive(random.pick(landmarks.records));
    const place = landmarks.pickNovel() ?? landmarks.pickAny();
    if (place && random.next() < 0.3) {
      const known = landmarks.novelty.known;
      await this.wait(place);
      return landmarks.novelty.known > known;
    }
    const isByPairs = random.next() < 0.4;
    let hasFound = false;
    for (let from = place; from && this.stillWanted(); hasFound = true) {
      const [known, open] = [landmarks.novelty.known, this.board.unsettled];
      from = await this.reach(from, this.novelty(from, isByPairs ? from.state : undefined), this.someLength());
      if (!from || (landmarks.novelty.known === known && this.board.unsettled === open)) break;
      from = (await this.wait(from)) ?? from;
    }
    return hasFound;
  }
}

/** `current` gives the simulation that is at work, which is replaced as goals get settled. */
export async function findHardSteps(
  board: Board,
  current: () => GuidedSimulation | undefined,
  solver: Solver,
  stillWanted: () => boolean,
): Promise<void> {
  let finder: HardSteps | undefined;
  for (let misses = 0; stillWanted();) {
    const simulation = current();
    if (simulation && finder?.simulation !== simulation) finder = new HardSteps(board, simulation, solver, stillWanted);
    misses = simulation && (await finder?.attempt()) ? 0 : misses + 1;
    await setTimeout(Math.min(misses / 4, LONGEST_PAUSE));
  }
}
