import { setTimeout } from 'node:timers/promises';
import { hasDoubleValues } from '../logic/step-function.js';
import { isLarge, termsOf } from '../logic/system.js';
import { Stopped } from '../support/deadline.js';
import { isStackOverflow } from '../support/errors.js';
import { proveOnSkeleton } from './bits/skeleton-proofs.js';
import { BoundedCheck } from './bmc.js';
import type { Board, Task } from './board.js';
import { sizeOfCone } from './cones.js';
import { findHardSteps } from './hard-steps.js';
import { LeapingCheck } from './leaping-bmc.js';
import type { Engine } from './names.js';
import { runPdr } from './pdr.js';
import { MANY_GOALS, Prover } from './prover.js';
import type { GuidedSimulation } from './simulation.js';
import { type Solver, SolverPool, SolverStopped, warmUp } from './solver.js';

/** The lanes of the solver pool. */
const REFUTING = 0;
const PROVING = 1;
/** In milliseconds: how long Z3 waits for a proof on the skeleton, at least and for each term. */
const LEAST_LEAD = 300;
const LEAD_PER_TERM = 0.08;
/** How many times longer it waits if a large system has many goals. */
const CROWDED_LEAD = 10;

type Work = (task: Task, session: () => Solver, stillWanted: () => boolean) => Promise<void>;

interface SolverEnginesOptions {
  engine: Engine;
  jobs: number;
  /** Goals that matter only once the others are settled. */
  guards: readonly number[];
  /** The simulation that is at work beside them. */
  simulation(): GuidedSimulation | undefined;
}

/** Runs the engines that refute in one lane, and those that prove in another, until they are done or closed. */
export class SolverEngines {
  /** Why an engine had to give up. */
  failure: string | undefined;
  private readonly pool: SolverPool;
  private readonly running = [0, 0];
  private bug: unknown;
  private readonly closing = new AbortController();
  private seeksHardSteps = false;
  private bounding: 'not yet' | 'under way' | 'over' = 'not yet';

  constructor(
    private readonly board: Board,
    private readonly cones: readonly bigint[],
    private readonly options: SolverEnginesOptions,
  ) {
    const { engine, jobs } = options;
    this.pool = new SolverPool(jobs);
    if (engine === 'auto') this.track(PROVING, this.open());
    else if (engine === 'induction') this.startProving();
    else this.startRefuting();
    if (engine !== 'pdr') return;
    this.track(PROVING, proveOnSkeleton(board, options.simulation, this.closing.signal));
    this.start(PROVING, (task, _session, stillWanted) => this.reachInTurns(task, stillWanted));
  }

  private get closed(): boolean {
    return this.closing.signal.aborted;
  }

  /** The skeleton goes first. With many goals on a large system, Z3 meanwhile only finds hard steps, which are small questions. */
  private async open(): Promise<void> {
    const { board, options } = this;
    const isCrowded = isLarge(board.system) && board.unsettled >= MANY_GOALS;
    const lead = (LEAST_LEAD + LEAD_PER_TERM * termsOf(board.system).length) * (isCrowded ? CROWDED_LEAD : 1);
    let leadEnd = performance.now() + lead;
    warmUp();
    const onSkeleton = proveOnSkeleton(board, options.simulation, this.closing.signal).finally(() => (leadEnd = 0));
    this.track(PROVING, onSkeleton);
    if (isCrowded) this.startHardSteps();
    // A finished proof waits only briefly for the guards, so Z3 must not wait at all.
    while (performance.now() < leadEnd && board.open.some((goal) => !options.guards.includes(goal)))
      await setTimeout(5);
    this.startProving();
  }

  private startProving(): void {
    this.start(PROVING, (...args) => this.prove(...args));
  }

  private startHardSteps(): void {
    const { board } = this;
    if (this.seeksHardSteps || board.system.inputs.length === 0 || !hasDoubleValues(board.system)) return;
    this.seeksHardSteps = true;
    this.start(REFUTING, (_task, session, stillWanted) =>
      findHardSteps(board, this.options.simulation, session(), stillWanted),
    );
  }

  private startRefuting(): void {
    const { board } = this;
    const { engine } = this.options;
    if (this.bounding !== 'not yet') return;
    this.bounding = 'under way';
    // Induction needs BMC for its base case, and PDR needs it for a counterexample's inputs.
    this.start(
      REFUTING,
      (task, session, stillWanted) => new BoundedCheck(board, task, session, stillWanted, engine === 'auto').run(),
      () => (this.bounding = 'over'),
    );
    if (engine === 'leaps' || engine === 'auto')
      this.start(REFUTING, async (task, session, stillWanted) =>
        LeapingCheck.for(board, task, session(), stillWanted)?.run(),
      );
    if (engine === 'auto') this.startHardSteps();
  }

  /** How many lanes are at work. */
  get busy(): number {
    return this.running.filter(Boolean).length;
  }

  get isOpening(): boolean {
    return this.bounding === 'not yet';
  }

  get crashed(): boolean {
    return this.bug !== undefined;
  }

  rethrow(): void {
    if (this.crashed) throw this.bug;
  }

  close(): void {
    this.closing.abort();
    this.pool.close();
  }

  private openCone(): number {
    return sizeOfCone(this.board.open.reduce((all, goal) => all | this.cones[goal], 0n));
  }

  /** Runs an engine on the open goals, and afresh whenever those that are left need much less of the system. */
  private start(lane: number, work: Work, onEnd?: () => void): void {
    const run = async (): Promise<void> => {
      for (let restart = true; restart && !this.closed && !this.board.settled;) {
        const size = this.openCone();
        const outgrown = (): boolean => this.openCone() < 0.6 * size;
        await this.withSessions(lane, (session) =>
          work(this.board.taskFor(this.board.open), session, () => !this.closed && !this.board.settled && !outgrown()),
        );
        restart = outgrown();
      }
    };
    this.track(lane, run(), onEnd);
  }

  private track(lane: number, work: Promise<void>, onEnd?: () => void): void {
    this.running[lane]++;
    void work
      .catch((error) => this.fail(error))
      .finally(() => {
        onEnd?.();
        this.running[lane]--;
      });
  }

  private fail(error: unknown): void {
    if (this.closed) return;
    if (error instanceof SolverStopped || error instanceof Stopped) this.failure ??= error.message;
    else if (isStackOverflow(error)) this.failure ??= 'the step nests too deeply for the solver';
    else this.bug ??= error;
  }

  private async withSessions<T>(lane: number, work: (session: () => Solver) => Promise<T>): Promise<T> {
    const solvers: Solver[] = [];
    try {
      return await work(() => solvers[solvers.push(this.pool.session(lane)) - 1]);
    } finally {
      for (const solver of solvers) solver.close();
    }
  }

  private prove(task: Task, session: () => Solver, stillWanted: () => boolean): Promise<void> {
    const { board } = this;
    const { engine, guards, simulation } = this.options;
    return new Prover(board, task, {
      guards,
      stillWanted,
      simulation,
      withSessions: (work) => this.withSessions(PROVING, work),
      awaitBase: async (isEnough) => {
        const isLacking = (): boolean => !isEnough() && stillWanted();
        if (this.isOpening) await new BoundedCheck(board, task, session, isLacking).run();
        while (isLacking() && this.bounding === 'under way') await setTimeout(10);
      },
      endOpening: () => this.startRefuting(),
      runSpacer: engine === 'auto' ? () => this.reachInTurns(task, stillWanted) : undefined,
      fail: (error) => this.fail(error),
    }).run();
  }

  /** Gives each open goal a turn at PDR, and then longer turns. */
  private async reachInTurns({ goals }: Task, stillWanted: () => boolean): Promise<void> {
    for (let [hopeful, tries] = [goals, 2]; hopeful.length > 0; tries += 2) {
      const next: number[] = [];
      for (const goal of hopeful) {
        if (!stillWanted()) return;
        if (
          this.board.isOpen(goal) &&
          (await this.withSessions(PROVING, (session) => runPdr(this.board, goal, session, tries, stillWanted)))
        )
          next.push(goal);
      }
      hopeful = tries < 12 ? next : [];
    }
  }
}
