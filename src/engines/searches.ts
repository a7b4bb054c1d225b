import { groupBy } from '../support/collections.js';
import { fitsDoubles } from '../system/step-function.js';
import { termsOf } from '../system/system.js';
import type { Board } from './board.js';
import { ExplicitSearch, type Searcher } from './explicit.js';
import { GuidedSimulation } from './simulation.js';

const MOST_GROUPS = 6;
const STATE_BYTES = 96 * 2 ** 20;

/** A searcher, made when its turn first comes, and its share of each round. */
interface Entry {
  create(): Searcher | undefined;
  searcher?: Searcher | null;
  share: number;
}

/**
 * Takes turns among the engines that need no solver. Goals with the same cone share a search, and the searches are
 * planned again as goals get settled, because the cones of the rest may be far smaller.
 */
export class Searches {
  /** Terms evaluated so far. */
  work = 0;
  private plan = new Map<bigint, Entry[]>();
  private queue: { entry: Entry; work: number }[] = [];
  private roundWork: number;

  constructor(
    private readonly board: Board,
    private readonly cones: readonly bigint[],
    private readonly kinds: { explicit: boolean; simulation: boolean },
  ) {
    this.roundWork = Math.max(1_500_000, 600 * termsOf(board.system).length);
  }

  private entriesFor(goals: number[], groups: number): Entry[] {
    const { board, kinds } = this;
    const task = board.taskFor(goals);
    if (!fitsDoubles(task.system)) return [];
    const bytes = STATE_BYTES / groups;
    const explicit: Entry[] = [
      { create: () => new ExplicitSearch(board, task, bytes), share: 2 },
      { create: () => ExplicitSearch.abstracted(board, task, bytes / 2), share: 1.5 },
    ];
    const simulation: Entry[] = [{ create: () => new GuidedSimulation(board, task), share: 1 }];
    return kinds.explicit ? explicit.toSpliced(1, 0, ...(kinds.simulation ? simulation : [])) : simulation;
  }

  private planRound(): void {
    const groups = [...groupBy(this.board.open, (goal) => this.cones[goal])].sort(
      ([, a], [, b]) => b.length - a.length,
    );
    if (groups.length > MOST_GROUPS) {
      const rest = groups.splice(MOST_GROUPS - 1);
      groups.push([-1n - rest.reduce((all, [cone]) => all | cone, 0n), rest.flatMap(([, goals]) => goals)]);
    }
    this.plan = new Map(
      groups.map(([cone, goals]) => [cone, this.plan.get(cone) ?? this.entriesFor(goals, groups.length)]),
    );
    const live = [...this.plan.values()].flat().filter(({ searcher }) => searcher !== null && !searcher?.finished);
    this.queue = live.map((entry) => ({ entry, work: (entry.share * this.roundWork) / Math.sqrt(groups.length) }));
    this.roundWork = Math.min(1.5 * this.roundWork, 1e8);
  }

  /** Whether any search may still end in a proof. */
  get canProve(): boolean {
    return [...this.plan.values()].flat().some(({ searcher }) => searcher === undefined || (searcher?.exact && !searcher.finished));
  }

  /** Works for a few milliseconds, and gives whether there is more to do. */
  advance(): boolean {
    if (this.queue.length === 0) this.planRound();
    const [turn] = this.queue;
    if (!turn) return false;
    const searcher = (turn.entry.searcher ??= turn.entry.create() ?? null);
    const work = Math.min(turn.work, 1_000_000);
    searcher?.run(work);
    this.work += work;
    if ((turn.work -= work) <= 0 || !searcher || searcher.finished) this.queue.shift();
    return true;
  }
}
