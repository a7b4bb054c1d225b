/** Tries the ways of proving in turn: plain induction, then rounds of guessed lemmas, with Spacer beside the later ones. */
import { setTimeout } from 'node:timers/promises';
import { isLarge } from '../logic/system.js';
import type { Scalar } from '../logic/term.js';
import type { Board, Task } from './board.js';
import { induct, type InductionOptions } from './induction.js';
import { nestingLemmas, proveLemmas, twinEqualities } from './lemmas.js';
import { inductRoughly } from './rough-induction.js';
import type { GuidedSimulation } from './simulation.js';
import type { Solver } from './solver.js';
import { Strengthener } from './strengthening.js';

/** Induction goes this far, with this many tries, before any lemma is guessed. */
const PLAIN = { mostK: 2, tries: 2 };
/** In milliseconds: how long that has the solver alone, since most proofs end by then, and how long it may go on in all. */
const OPENING = 1500;
const PLAIN_TIME = 5000;
/** How far induction goes in each round of guessing. */
const ROUNDS = [1, 4, 60];
/** From here on, the open goals are taken together rather than one by one. */
export const MANY_GOALS = 6;

/** What the prover needs of the engines around it. */
export interface Surroundings {
  /** Goals that matter only once the others are settled. */
  guards: readonly number[];
  stillWanted(): boolean;
  simulation(): GuidedSimulation | undefined;
  /** Lends `work` sessions, and closes them afterwards. */
  withSessions<T>(work: (session: () => Solver) => Promise<T>): Promise<T>;
  awaitBase(isEnough: () => boolean): Promise<void>;
  /** Lets the other engines start. */
  endOpening(): void;
  runSpacer?(): Promise<void>;
  /** Told of an error in work that runs beside the rounds. */
  fail(error: unknown): void;
}

export class Prover {
  constructor(
    private readonly board: Board,
    private readonly task: Task,
    private readonly around: Surroundings,
  ) {}

  async run(): Promise<void> {
    const { board, task, around } = this;
    const { stillWanted, fail } = around;
    const beside = [this.inductPlainly().catch(fail)];
    await Promise.race([beside[0], setTimeout(OPENING, undefined, { ref: false })]);
    around.endOpening();
    if (!stillWanted()) return;
    await this.prove(nestingLemmas(task.system));
    await around.withSessions(async (session) => {
      const strengthener = new Strengthener(board, task.system, session(), stillWanted, around.simulation);
      for (const [round, mostK] of ROUNDS.entries()) {
        if (!stillWanted()) break;
        await this.inductWithGuesses(strengthener, { mostK, skips: round === 0 ? this.canWait : undefined });
        // Spacer keeps the solver for long turns, and does better with some lemmas.
        if (round === 0 && around.runSpacer) beside.push(around.runSpacer().catch(fail));
      }
    });
    await Promise.all(beside);
  }

  private readonly canWait = (goal: number): boolean => {
    const { guards } = this.around;
    return guards.includes(goal) && this.board.open.some((other) => !guards.includes(other));
  };

  private async prove(guesses: readonly Scalar[]): Promise<Scalar[]> {
    const { board, task, around } = this;
    const unproved = guesses.filter((guess) => !board.lemmas.includes(guess));
    const lemmas = await around.withSessions((session) =>
      proveLemmas(board, task.system, unproved, session(), around.stillWanted),
    );
    board.lemmas.push(...lemmas);
    return lemmas;
  }

  private induct(options: Partial<InductionOptions> & { mostK: number }): Promise<void> {
    const { stillWanted, awaitBase, withSessions } = this.around;
    return withSessions((session) => induct(this.board, this.task, session(), { stillWanted, awaitBase, ...options }));
  }

  private async inductPlainly(): Promise<void> {
    const { board, task, around } = this;
    const end = performance.now() + PLAIN_TIME;
    const options = { ...PLAIN, stillWanted: () => around.stillWanted() && performance.now() < end };
    const wanted = task.goals.filter((goal) => !this.canWait(goal));
    const twins = await this.prove(twinEqualities(task.system));
    // Each goal that fails costs a question, and of many most are still to be reached.
    if (isLarge(task.system) && wanted.length >= MANY_GOALS) return;
    if (isLarge(task.system) && twins.length === 0)
      await around.withSessions((session) => inductRoughly(board, wanted, session, options));
    if (around.stillWanted()) await this.induct({ ...options, skips: this.canWait });
  }

  private async inductWithGuesses(
    strengthener: Strengthener,
    options: Pick<InductionOptions, 'mostK' | 'skips'>,
  ): Promise<void> {
    const open = this.board.openIn(this.task).length;
    strengthener.startRound(open);
    if (open >= MANY_GOALS) {
      strengthener.assume(await this.prove(await strengthener.wholesale()));
      await this.induct({ mostK: 0 });
    }
    await this.induct({ ...options, strengthener });
  }
}
