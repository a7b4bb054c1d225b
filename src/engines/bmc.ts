/** Bounded model checking: asks the solver for a run of each length in turn. */
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { GuidedEncoder } from '../logic/smt-guided.js';
import { conjunction, disjunction } from '../logic/smt-text.js';
import { isLarge } from '../logic/system.js';
import { Unrolling } from '../logic/unroll.js';
import { times } from '../support/collections.js';
import type { Board, Task } from './board.js';
import { encoderFor } from './encoding.js';
import { LeapingCheck } from './leaping-bmc.js';
import { choicesOfRun, modelValues, postRun } from './model.js';
import { type Solver, SolverStopped } from './solver.js';

/** The solver holds several times the size of what it is sent. */
const MOST_TEXT = 48 * 2 ** 20;
/** In milliseconds. */
const SLOW_STEP = 25;

/** How many steps at each end of a steady run have inputs of their own. */
const FREE_STEPS = 4;

const MODEST = 1_000_000;

const NO_REPLAY =
  'the solver found a run over the reals, or with free results of maths functions, that IEEE arithmetic does not follow';

/** Incremental bounded model checking. A depth at which the step's ranges rule a goal out costs no solver call. */
export class BoundedCheck {
  private readonly encoder: GuidedEncoder;
  private readonly unrolling: Unrolling;
  private readonly solver: Solver;
  private hasLeapt = false;
  private unsent = '';
  private written = 0;
  private questions = 0;
  private lastAsked = 0;
  /** Positions among the task's goals that are still worth asking about. */
  private active: number[];

  constructor(
    private readonly board: Board,
    private readonly task: Task,
    private readonly session: () => Solver,
    private readonly stillWanted: () => boolean,
    /** Other searches run on this thread, and must get their turn when steps are slow to unroll. */
    private readonly sharesThread = false,
  ) {
    this.solver = session();
    this.encoder = encoderFor(this.solver, task.system, board.solverArithmetic);
    // On a large system, finer ranges would take the other searches' time.
    this.unrolling = board.inTime(() => new Unrolling(this.encoder, true, !sharesThread || !isLarge(task.system)));
    this.active = [...task.goals.keys()];
  }

  async run(): Promise<void> {
    const { board, task, unrolling } = this;
    for (let pause = performance.now(); unrolling.depth < board.maxDepth && this.stillWanted();) {
      this.active = this.active.filter((position) => board.isOpen(task.goals[position]));
      if (this.active.length === 0) return;
      const started = performance.now();
      const ranges = board.inTime(() => unrolling.extend());
      const took = performance.now() - started;
      if (this.sharesThread && took > SLOW_STEP) await setTimeout(2 * Math.min(took, 500));
      const text = this.encoder.flush();
      this.unsent += text;
      if ((this.written += text.length) > MOST_TEXT) throw new SolverStopped('the unrolling reached its memory cap');
      const possible = this.active.filter(
        (position) =>
          ranges(task.system.goals[position]).hi > 0 &&
          board.depthIn(task.goals[position], board.solverArithmetic) < unrolling.depth,
      );
      if (possible.length > 0) await this.leapFirst(possible);
      if (!(await this.decide(possible))) return;
      for (const position of this.active)
        board.bound(task.goals[position], 'bmc', unrolling.depth, board.solverArithmetic);
      if (performance.now() - pause > 5) {
        await setImmediate();
        pause = performance.now();
      }
    }
  }

  /** If the ranges alone have got this far, a counter is probably in the way, and a few stretches are less to ask about. */
  private async leapFirst(positions: readonly number[]): Promise<void> {
    const { depth } = this.unrolling;
    if (this.hasLeapt || this.sharesThread || depth <= 3 * FREE_STEPS || this.lastAsked === depth - 1) return;
    this.hasLeapt = true;
    await LeapingCheck.for(this.board, this.task, this.session(), this.stillWanted)?.tryLength(positions, depth);
  }

  private ask(formula: string, mostTries?: number): ReturnType<Solver['check']> {
    const name = `ask.${this.questions++}`;
    const commands = `${this.unsent}${this.encoder.flush()}(declare-const ${name} Bool)(assert (=> ${name} ${formula}))`;
    this.unsent = '';
    return this.solver.check(commands, [name], this.stillWanted, mostTries);
  }

  /** Most deep counterexamples hold their inputs steady in the middle, and asking for one of those is far easier. */
  private async search(goals: string): ReturnType<Solver['check']> {
    const { encoder, task, unrolling } = this;
    const followsEasyDepth = this.lastAsked < unrolling.depth - 1;
    this.lastAsked = unrolling.depth;
    if (unrolling.depth > 3 * FREE_STEPS && task.system.inputs.length > 0) {
      const quick = followsEasyDepth ? 'unknown' : await this.ask(goals, 1);
      if (quick !== 'unknown') return quick;
      const held = times(unrolling.depth - 2 * FREE_STEPS, (step) =>
        task.system.inputs
          .flatMap((input) => encoder.bitsOf(input) ?? input)
          .map((input) => `(= ${encoder.symbol(input, FREE_STEPS + step)} ${encoder.symbol(input, FREE_STEPS - 1)})`),
      );
      if ((await this.ask(conjunction([goals, ...held.flat()]), 3)) === 'sat') return 'sat';
    }
    return this.ask(goals);
  }

  /** Settles which goals can hold in the last step; false if the solver cannot tell. */
  private async decide(positions: number[]): Promise<boolean> {
    const { board, task, encoder } = this;
    const step = this.unrolling.depth - 1;
    for (
      let left = positions;
      (left = left.filter((position) => board.isOpen(task.goals[position]) && this.active.includes(position))).length >
      0;
    ) {
      const formulas = encoder.formulas(
        left.map((position) => task.system.goals[position]),
        step,
      );
      const answer = await this.search(disjunction(formulas));
      if (answer === 'unknown') return false;
      if (answer === 'unsat') {
        encoder.assert(`(not ${disjunction(formulas)})`);
        break;
      }
      const claimed = (await this.solver.values(formulas)).indexOf(true);
      if (await this.acceptModel()) continue;
      const refined =
        encoder.refinements.length > 0 && (await this.ask(conjunction([formulas[claimed], ...encoder.refinements]), 3));
      if (refined === 'unsat') {
        encoder.assert(`(not ${formulas[claimed]})`);
        left = left.toSpliced(claimed, 1);
        continue;
      }
      if ((refined === 'sat' && (await this.acceptModel())) || (await this.acceptTamerModel(formulas[claimed])))
        continue;
      board.doubt(task.goals[left[claimed]], NO_REPLAY);
      this.active = this.active.filter((position) => position !== left[claimed]);
    }
    return true;
  }

  /** The solver likes values on a guard's very edge, or of absurd size, which rounding then tips over. */
  private async acceptTamerModel(goal: string): Promise<boolean> {
    const floats = choicesOfRun(this.task.system, this.unrolling.depth)
      .flat()
      .filter(([leaf]) => !leaf.range.whole)
      .map(([leaf, step]) => this.encoder.symbol(leaf, step));
    if (floats.length === 0) return false;
    const round = floats.map((name) => `(is_int (* 4.0 ${name}))`);
    const modest = floats.map((name) => `(< (- ${MODEST}.0) ${name} ${MODEST}.0)`);
    for (const wishes of [[...round, ...modest], round, modest]) {
      if ((await this.ask(conjunction([goal, ...wishes]), 3)) === 'sat' && (await this.acceptModel())) return true;
    }
    return false;
  }

  private async acceptModel(): Promise<boolean> {
    const choices = choicesOfRun(this.task.system, this.unrolling.depth);
    return postRun(this.board, this.task, choices, await modelValues(this.solver, this.encoder, choices.flat()));
  }
}
