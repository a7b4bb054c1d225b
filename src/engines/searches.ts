/** Runs the engines that need no solver. */
import { costOfStep, fitsDoubles, hasDoubleValues } from '../logic/step-function.js';
import { termsOf } from '../logic/system.js';
import { groupBy } from '../support/collections.js';
import type { Board, Task } from './board.js';
import { sizeOfCone } from './cones.js';
import { ExplicitSearch, type Searcher } from './explicit.js';
import { GuidedSimulation, SLICE } from './simulation.js';

/** In terms. */
const SMALL = 300;
const MOST_GROUPS = 5;
const STATE_BYTES = 96 * 2 ** 20;

/** A searcher, made when its turn first comes, and its share of each round. */
interface Entry {
  create(): Searcher | undefined;
  searcher?: Searcher | null;
  share: number;
}

/** Goals that are searched for together, on the slice that they need between them. */
interface Team {
  goals: Set<number>;
  coneSize: number;
  entries: Entry[];
}

/**
 * Takes turns among the engines that need no solver. Goals with the same cone share a search, and the searches are
 * planned again as goals get settled, because the cones of the rest may be far smaller.
 */
export class Searches {
  /** Terms evaluated so far. */
  work = 0;
  /** When a search last settled one of several open goals. */
  lastSuccess = -Infinity;
  private explorers: Team[] = [];
  private simulators: Team[] = [];
  private queue: { entry: Entry; work: number }[] = [];
  private roundWork: number;
  private hasPlanned = false;

  constructor(
    private readonly board: Board,
    private readonly cones: readonly bigint[],
    private readonly kinds: { explicit: boolean; simulation: boolean; scout?: GuidedSimulation },
  ) {
    const { scout } = kinds;
    if (scout) {
      scout.board = board;
      const coneSize = sizeOfCone(cones.reduce((all, cone) => all | cone, 0n));
      this.simulators = [
        { goals: new Set(scout.task.goals), coneSize, entries: [{ create: () => scout, searcher: scout, share: 3 }] },
      ];
    }
    this.roundWork = Math.max(1_500_000, 600 * costOfStep(board.system));
  }

  get simulation(): GuidedSimulation | undefined {
    const searcher = this.simulators[0]?.entries[0]?.searcher;
    return searcher instanceof GuidedSimulation ? searcher : undefined;
  }

  /** Whether a search may well end in a proof. That of a large system's abstraction seldom does. */
  get canProve(): boolean {
    const hopeful = this.explorers.flatMap(({ entries }) => (this.kinds.scout ? entries.slice(0, 1) : entries));
    return (
      !this.hasPlanned ||
      hopeful.some(({ searcher }) => searcher === undefined || (searcher?.exact && !searcher.finished))
    );
  }

  /** A team for each group: one that is at work already if its slice is not much larger, and otherwise a new one. */
  private teamsFor(
    groups: number[][],
    existing: Team[],
    tolerance: number,
    entriesFor: (task: Task) => Entry[],
  ): Team[] {
    const teams = groups.map((goals) => {
      const coneSize = sizeOfCone(goals.reduce((all, goal) => all | this.cones[goal], 0n));
      const found = existing.find(
        (team) => coneSize >= tolerance * team.coneSize && goals.every((goal) => team.goals.has(goal)),
      );
      const task = found ? undefined : this.board.taskFor(goals);
      return (
        found ?? {
          goals: new Set(goals),
          coneSize,
          entries: task && hasDoubleValues(task.system) ? entriesFor(task) : [],
        }
      );
    });
    return [...new Set(teams)];
  }

  /** Except on a small system, a search that cannot prove only does badly what simulation does. */
  private realSearch(task: Task, bytes: number): ExplicitSearch | undefined {
    const search = new ExplicitSearch(this.board, task, bytes);
    return search.exact || !this.kinds.simulation || termsOf(task.system).length < SMALL ? search : undefined;
  }

  private planRound(): void {
    const { board, kinds } = this;
    const groups = [...groupBy(board.open, (goal) => this.cones[goal]).values()].sort((a, b) => b.length - a.length);
    if (groups.length > MOST_GROUPS) groups.push(groups.splice(MOST_GROUPS - 1).flat());
    const bytes = STATE_BYTES / groups.length;
    this.explorers = this.teamsFor(kinds.explicit ? groups : [], this.explorers, 1, (task) =>
      fitsDoubles(task.system)
        ? [
            { create: () => this.realSearch(task, bytes), share: 2 },
            { create: () => ExplicitSearch.abstracted(board, task, bytes / 2), share: 1.5 },
          ]
        : [],
    );
    // What a simulation has explored serves every goal, so one is kept for all of them.
    this.simulators = this.teamsFor(
      kinds.simulation && groups.length > 0 ? [board.open] : [],
      this.simulators,
      0.6,
      (task) => [{ create: () => new GuidedSimulation(board, task), share: 1.5 }],
    );
    const turns = (teams: Team[]): typeof this.queue =>
      teams
        .flatMap(({ entries }) => entries)
        .filter(({ searcher }) => searcher !== null && !searcher?.finished)
        .map((entry) => ({ entry, work: (entry.share * this.roundWork) / teams.length }));
    this.queue = [...turns(this.explorers), ...turns(this.simulators)];
    this.hasPlanned = true;
    this.roundWork = Math.min(1.5 * this.roundWork, 5e7);
  }

  /** Works for a few milliseconds, and gives whether there is more to do. */
  advance(): boolean {
    if (this.queue.length === 0) this.planRound();
    const [turn] = this.queue;
    if (!turn) return false;
    const searcher = (turn.entry.searcher ??= turn.entry.create() ?? null);
    const [work, open] = [Math.min(turn.work, SLICE), this.board.unsettled];
    searcher?.run(work);
    this.work += searcher ? work : 0;
    // An engine that settles goals earns more of the time, and one that does not loses it.
    if (this.board.unsettled < open) {
      turn.entry.share = Math.min(6, 2 * turn.entry.share);
      if (this.board.unsettled > 2) this.lastSuccess = performance.now();
    }
    if ((turn.work -= work) <= 0 || !searcher || searcher.finished) {
      this.queue.shift();
      const floor = searcher instanceof GuidedSimulation ? 1.5 : searcher?.exact ? 0.7 : 0.1;
      turn.entry.share = Math.max(floor, 0.6 * turn.entry.share);
    }
    return true;
  }
}
