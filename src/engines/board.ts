/** The state of every goal, which the engines share. */
import { type Arithmetic, exactGoals } from '../logic/arithmetic.js';
import type { Cell } from '../logic/smt.js';
import { type Run, slice, type System, termsOf } from '../logic/system.js';
import type { Scalar } from '../logic/term.js';
import { termsUnder } from '../logic/traverse.js';
import type { Deadline } from '../support/deadline.js';
import { LIMITS } from '../support/limits.js';
import type { Engine } from './names.js';

/** Why a goal is never reached, in a form that a certificate can hold. */
export interface Proof {
  /** Together with the lemmas, "no goal holds" is inductive over this many steps. */
  k: number;
  /** Conditions on the state; undefined if the proof cannot be put that way. */
  lemmas(): Scalar[] | undefined;
  /** An invariant in the solver's own words: the text of a function after its name, and its arguments. */
  solverInvariant?: { definition: string; args: Cell[] };
}

export type Outcome =
  | { status: 'reached'; engine: Engine; run(): Run }
  | { status: 'unreachable'; engine: Engine; proof: Proof }
  /** No run of up to `depth` steps reaches it. `doubt` says why a run that the solver found was not accepted. */
  | { status: 'open'; engine: Engine; depth: number; doubt?: string };

/** A way by which a run may get to a goal. It is only a hint. */
export interface Route {
  goal: number;
  /** Conditions on the state before each step. The goal holds in the last. */
  waypoints: Scalar[];
}

export interface BoardOptions {
  engine: Engine;
  deadline: Deadline;
  /** Longer runs are of no interest. */
  maxDepth?: number;
  /** How the solver reads floats: as reals, which is the default, or with a bound on the error of each rounding. */
  solverArithmetic?: Arithmetic;
}

/** With fewer terms than this, no single piece of an engine's work takes long enough to need watching. */
const LARGE_SYSTEM = 20_000;
const MOST_GOALS_AS_LEMMAS = 200;

/** A sliced system, and which of the board's goals its goals are. */
export interface Task {
  system: System;
  goals: number[];
}

/** What the engines know so far about each goal. They all read it and write to it. */
export class Board {
  readonly outcomes: Outcome[];
  /** Conditions on the state that are proved in the solver's arithmetic. */
  readonly lemmas: Scalar[] = [];
  readonly routes: Route[] = [];
  readonly maxDepth: number;
  readonly solverArithmetic: Arithmetic;
  private readonly deadline: Deadline;
  private readonly isLarge: boolean;
  /** For each goal, how many steps are known not to reach it in each arithmetic; Infinity for a proof. */
  private readonly depths: Record<Arithmetic, number>[];
  private readonly exact: boolean[];
  /** Set when there is nothing more to wait for. */
  closed = false;
  /** How many goals are still open. */
  unsettled: number;

  constructor(
    readonly system: System,
    { engine, deadline, maxDepth = LIMITS.traceSteps, solverArithmetic = 'reals' }: BoardOptions,
  ) {
    this.maxDepth = maxDepth;
    this.solverArithmetic = solverArithmetic;
    this.deadline = deadline;
    this.isLarge = termsOf(system).length >= LARGE_SYSTEM;
    this.outcomes = system.goals.map(() => ({ status: 'open', engine, depth: 0 }));
    this.depths = system.goals.map(() => ({ machine: 0, reals: 0 }));
    this.exact = exactGoals(system);
    this.unsettled = system.goals.length;
  }

  isOpen(goal: number): boolean {
    return this.outcomes[goal].status === 'open';
  }

  get open(): number[] {
    return [...this.outcomes.keys()].filter((goal) => this.isOpen(goal));
  }

  /** The positions in a task of its open goals. */
  openIn({ goals }: Task): number[] {
    return [...goals.keys()].filter((position) => this.isOpen(goals[position]));
  }

  get settled(): boolean {
    return this.unsettled === 0;
  }

  /** How many steps are known not to reach a goal in an arithmetic. An engine may build only on its own. */
  depthIn(goal: number, arithmetic: Arithmetic): number {
    return this.outcomes[goal].status === 'reached' ? 0 : this.depths[goal][arithmetic];
  }

  /** The greater of the two depths, which serves to steer the search and never as a fact. */
  depthOf(goal: number): number {
    return Math.max(this.depthIn(goal, 'machine'), this.depthIn(goal, 'reals'));
  }

  /** Whether more is known about a goal over the reals than in the machine's arithmetic. */
  restsOnReals(goal: number): boolean {
    return this.depthIn(goal, 'reals') > this.depthIn(goal, 'machine');
  }

  /** Runs a piece of an engine's work on the main thread. It throws `Stopped` if the deadline ends it. */
  inTime<T>(work: () => T, mayBeLong = this.isLarge): T {
    return mayBeLong ? this.deadline.run(work) : work();
  }

  /** A new board for another system, with this one's limits. */
  about(system: System): Board {
    return new Board(system, { engine: 'induction', deadline: this.deadline, maxDepth: this.maxDepth });
  }

  taskFor(goals: number[]): Task {
    return {
      system: slice(
        this.system,
        goals.map((goal) => this.system.goals[goal]),
      ),
      goals,
    };
  }

  private settle(goal: number, outcome: Outcome): void {
    if (!this.isOpen(goal)) return;
    this.outcomes[goal] = outcome;
    this.unsettled--;
  }

  reach(goal: number, engine: Engine, run: () => Run): void {
    this.settle(goal, { status: 'reached', engine, run });
  }

  /** Records a fact about a goal without changing which engine gets the credit. */
  learn(goal: number, depth: number, shownIn: Arithmetic): void {
    const depths = this.depths[goal];
    for (const arithmetic of this.exact[goal] ? (['machine', 'reals'] as const) : [shownIn])
      depths[arithmetic] = Math.max(depths[arithmetic], depth);
  }

  prove(goal: number, engine: Engine, proof: Proof, shownIn: Arithmetic): void {
    // A later proof is not recorded, since a certificate holds only the first.
    if (this.isOpen(goal)) this.learn(goal, Infinity, shownIn);
    this.settle(goal, { status: 'unreachable', engine, proof });
  }

  bound(goal: number, engine: Engine, depth: number, shownIn: Arithmetic): void {
    const outcome = this.outcomes[goal];
    this.learn(goal, depth, shownIn);
    if (outcome.status === 'open' && depth > outcome.depth) Object.assign(outcome, { engine, depth });
  }

  doubt(goal: number, reason: string): void {
    const outcome = this.outcomes[goal];
    if (outcome.status === 'open') outcome.doubt ??= reason;
  }

  /** What holds on every step in the solver's arithmetic, and speaks only of this system's variables. */
  knownOn(system: System): { lemmas: Scalar[]; impossible: Scalar[] } {
    const present = new Set([...system.state.map(({ leaf }) => leaf), ...system.inputs]);
    const foreign = new Set<Scalar>();
    for (const term of termsUnder([...this.lemmas, ...this.system.goals])) {
      if (term.op === 'leaf' ? !present.has(term) : term.args.some((arg) => foreign.has(arg))) foreign.add(term);
    }
    const applies = (fact: Scalar): boolean => typeof fact === 'object' && !foreign.has(fact);
    const impossible = this.system.goals.filter((_, goal) => this.depthIn(goal, this.solverArithmetic) === Infinity);
    return {
      lemmas: this.lemmas.filter(applies),
      impossible: impossible.filter(applies).slice(0, MOST_GOALS_AS_LEMMAS),
    };
  }
}
