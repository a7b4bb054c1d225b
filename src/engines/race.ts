/** Runs the engines side by side on one board. */
import { availableParallelism } from 'node:os';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { type System, termsOf } from '../logic/system.js';
import { type Deadline, Stopped, TIME_RAN_OUT } from '../support/deadline.js';
import type { Board, Outcome } from './board.js';
import { conesOf } from './cones.js';
import type { Engine } from './names.js';
import { MANY_GOALS } from './prover.js';
import { Searches } from './searches.js';
import type { GuidedSimulation } from './simulation.js';
import { SolverEngines } from './solver-engines.js';
import { warmUp } from './solver.js';

export interface RaceOptions {
  engine: Engine;
  /** Look no further than this many steps. */
  depth?: number;
  deadline: Deadline;
  jobs?: number;
  onProgress?(progress: { depth: number; open: number }): void;
  /** Says, from the outcomes so far, that the rest are of no more interest. */
  enough?(outcomes: readonly Outcome[]): boolean;
  /** How many milliseconds to leave for attacking what has been shown only over the reals. */
  reserve?: number;
  /** Goals on whose absence every other verdict rests, such as passing the bound on loops. */
  guards?: readonly number[];
  /** A simulation for the same goals that has had its head start, and is to go on. */
  scout?: GuidedSimulation;
}

/** In milliseconds: what simulation gets before the solver, and as much again for a search that may prove; and when Z3 starts loading. */
const HEAD_START = 200;
const WARM_UP_AFTER = 120;

/** In milliseconds: how long the searches keep the thread. */
const TURN = 3;
const LONGEST_TURN = 500;

/** How many terms a simulation evaluates before it gives up on a given depth. */
const simulationBudget = (system: System): number => Math.max(30_000_000, 12_000 * termsOf(system).length);

class Race {
  reason = '';

  constructor(
    private readonly board: Board,
    private readonly options: RaceOptions,
  ) {}

  private get done(): boolean {
    const { board, options } = this;
    if (board.settled || options.enough?.(board.outcomes)) return true;
    const { deadline, reserve = 0 } = options;
    // With many goals open, settling one more is worth more than the depth of the rest.
    const needsAttack = (goal: number): boolean =>
      board.restsOnReals(goal) && (!board.isOpen(goal) || board.unsettled < MANY_GOALS);
    const mustYield = deadline.left < reserve && board.outcomes.some((_, goal) => needsAttack(goal));
    this.reason ||= deadline.stopped ?? (mustYield ? TIME_RAN_OUT : '');
    return this.reason !== '';
  }

  private get deepEnough(): boolean {
    return (
      this.options.depth !== undefined &&
      this.board.open.every((goal) => this.board.depthOf(goal) >= this.board.maxDepth)
    );
  }

  private report(): void {
    const { open } = this.board;
    this.options.onProgress?.({
      open: open.length,
      depth: open.reduce((least, goal) => Math.min(least, this.board.depthOf(goal)), this.board.maxDepth),
    });
  }

  /** Searches until `enough`, letting signals and solver replies in between; gives whether more could be searched. */
  private async search(searches: Searches, enough: () => boolean, solvers?: SolverEngines): Promise<boolean> {
    for (let turnEnd = performance.now() + TURN; !this.done && !enough();) {
      if (!this.board.inTime(() => searches.advance())) return false;
      const paused = performance.now();
      if (paused < turnEnd) continue;
      this.report();
      // While all cores serve the solvers, the searches take half of one, unless they are still settling goals.
      const rests = solvers && solvers.busy >= this.jobs && paused - searches.lastSuccess > 2000;
      await (rests ? setTimeout(TURN) : setImmediate());
      // Writing a large system for the solver takes this thread for long, and the searches then get as much.
      const now = performance.now();
      turnEnd =
        now + (solvers?.isOpening === false ? Math.max(TURN, Math.min(now - paused - TURN, LONGEST_TURN)) : TURN);
    }
    return true;
  }

  private get jobs(): number {
    return this.options.jobs ?? Math.min(2, availableParallelism());
  }

  async run(): Promise<void> {
    const { board, options } = this;
    const { engine } = options;
    if (engine === 'ranges' || this.done) return;
    const cones = board.inTime(() => conesOf(board.system));
    const searches = new Searches(board, cones, {
      explicit: engine !== 'simulation',
      simulation: engine !== 'explicit',
      scout: options.scout,
    });
    const budget = simulationBudget(board.system);
    if (engine === 'explicit' || engine === 'simulation') {
      await this.search(
        searches,
        () => this.deepEnough || (options.depth !== undefined && engine === 'simulation' && searches.work > budget),
      );
      return;
    }
    if (engine === 'auto') {
      const started = performance.now();
      await this.search(searches, () => {
        const waited = performance.now() - started;
        if (waited > WARM_UP_AFTER) warmUp();
        return waited > (Number(searches.canProve) + Number(!options.scout)) * HEAD_START || this.deepEnough;
      });
    }
    if (this.done || this.deepEnough) return;

    const solvers = new SolverEngines(board, cones, {
      engine,
      jobs: this.jobs,
      guards: options.guards ?? [],
      simulation: () => searches.simulation,
    });
    try {
      let searching = engine === 'auto';
      while (!this.done && !this.deepEnough && (solvers.busy > 0 || searching)) {
        if (searching) searching = await this.search(searches, () => this.deepEnough || solvers.crashed, solvers);
        else await setTimeout(4);
        solvers.rethrow();
        this.report();
      }
    } finally {
      solvers.close();
    }
    solvers.rethrow();
    this.reason ||= solvers.failure ?? '';
  }
}

/** Lets the engines work on a board until its goals are settled or they must stop. Gives why goals are still open. */
export async function race(board: Board, options: RaceOptions): Promise<string> {
  const contest = new Race(board, options);
  try {
    await contest.run();
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return error.message;
  } finally {
    board.closed = true;
  }
  return (
    contest.reason || `the ${options.engine === 'auto' ? 'engines' : `${options.engine} engine`} could not decide it`
  );
}
