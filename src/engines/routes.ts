/** Follows the way that the skeleton has found to a goal, a step at a time. Its data may not allow it, so simulation takes each step too. */
import { compileConditions } from '../logic/step-function.js';
import { and, type Leaf, type Scalar } from '../logic/term.js';
import { leavesUnder, rebuild, substitute, termsUnder } from '../logic/traverse.js';
import type { Random } from '../support/random.js';
import type { Route } from './board.js';
import type { Landmark } from './landmarks.js';
import { OpenRun, type Stepping } from './open-run.js';
import type { GuidedSimulation } from './simulation.js';
import type { Solver } from './solver.js';

const TRIES_PER_SEARCH = 8;
/** In steps. */
const LONGEST_RETRACED = 300;

interface Start {
  from: Landmark;
  /** How many waypoints lie behind it. */
  passed: number;
}

export class RouteFollower {
  tries = 0;
  private starts: Start[] = [];
  /** The free constants that the waypoints speak of. Chance seldom gives them the right values. */
  private readonly constants: Leaf[];
  private readonly waypoints: Scalar[];
  private readonly goal: Scalar;
  private readonly locate: (state: Float64Array) => Uint8Array;

  constructor(
    route: Route,
    private readonly simulation: GuidedSimulation,
    private readonly stepping: Stepping,
  ) {
    const { system, goals } = simulation.task;
    // The simulation may have begun before the ranges gave the variables new leaves.
    const leaves = new Map(system.state.map(({ leaf }) => [leaf.name, leaf]));
    const own = rebuild(termsUnder(route.waypoints), (term) =>
      term.op === 'leaf' ? (leaves.get(term.name) ?? 0) : undefined,
    );
    this.waypoints = route.waypoints.map(own);
    const mentioned = new Set(leavesUnder(this.waypoints));
    this.constants = system.state.flatMap(({ leaf, initial, next }) =>
      initial === undefined && next === leaf && mentioned.has(leaf) ? leaf : [],
    );
    this.goal = system.goals[goals.indexOf(route.goal)] ?? false;
    this.locate = compileConditions(system, this.waypoints);
  }

  /** The landmarks at a waypoint, those with the shortest runs first. */
  private findStarts(): Start[] {
    const starts: Start[] = [];
    for (const from of this.simulation.landmarks.all) {
      const isAt = this.locate(from.state);
      if (isAt.includes(1)) starts.push({ from, passed: isAt.lastIndexOf(1) + 1 });
    }
    return starts.sort((a, b) => a.from.history.length - b.from.history.length);
  }

  async attempt(solver: Solver, random: Random, stillWanted: () => boolean): Promise<void> {
    const { simulation } = this;
    const { system } = simulation.task;
    if (this.tries++ % TRIES_PER_SEARCH === 0) this.starts = this.findStarts();
    const start = this.starts[Math.floor(this.starts.length * random.next() ** 3)];
    if (!start) return;
    const run = new OpenRun(
      this.stepping,
      start.from,
      start.from.history.length <= LONGEST_RETRACED ? this.constants : [],
    );
    let here = start.from;
    for (const waypoint of [...this.waypoints.slice(start.passed), undefined]) {
      const imageOf = run.extend();
      const after = new Map(system.state.map(({ leaf }, at) => [leaf, run.state[at]]));
      run.condition = and(run.condition, waypoint === undefined ? imageOf(this.goal) : substitute(waypoint, after));
      const found = stillWanted() && (await run.solve(run.condition, solver, stillWanted));
      if (!found) break;
      here = simulation.follow(found.from, found.steps);
      run.pin(here.state);
    }
    // To the skeleton, any timer can run out at once.
    simulation.holdAt(here);
  }
}
