/** A SAT solver that holds one step of a circuit. */
import { Cadical, type CadicalModule } from 'cadical-wasm';
import type { Circuit, Cube, Literal } from '../../logic/circuit.js';

type Moment = 'now' | 'next';

export class CircuitSolver {
  private readonly solver: Cadical;
  private variables: number;

  constructor(
    module: CadicalModule,
    readonly circuit: Circuit,
  ) {
    // Thousands of small questions gain nothing from a search for lucky phases before each.
    this.solver = new Cadical(module, { quiet: true, lucky: false });
    this.variables = circuit.variables;
    const { clauses } = circuit;
    for (let start = 0, end; (end = clauses.indexOf(0, start)) >= 0; start = end + 1)
      this.solver.addClause(clauses.subarray(start, end));
    const { latches, inputs, goals } = circuit;
    for (const literal of [...latches.flatMap(({ now, next }) => [now, next]), ...inputs, ...goals])
      this.solver.freeze(literal);
    // This eliminates most gates, after which every question is quicker.
    this.solver.solve({ preprocessing: 1, conflicts: 0 });
  }

  /** A variable that switches clauses on while it is assumed. */
  newSwitch(): Literal {
    this.solver.freeze(++this.variables);
    return this.variables;
  }

  literalOf(latch: number, moment: Moment): Literal {
    return Math.sign(latch) * this.circuit.latches[Math.abs(latch) - 1][moment];
  }

  literalsOf(cube: Cube, moment: Moment): Literal[] {
    return cube.map((latch) => this.literalOf(latch, moment));
  }

  /** The clause that says that the state is not in a cube. */
  outside(cube: Cube, moment: Moment): Literal[] {
    return cube.map((latch) => this.literalOf(-latch, moment));
  }

  add(clause: readonly Literal[]): void {
    this.solver.addClause(clause);
  }

  /** `clause` holds for this question only. */
  allows(assumptions: readonly Literal[], clause?: readonly Literal[]): boolean {
    if (clause) this.solver.constrain(clause);
    const answer = this.solver.solve({ assumptions });
    if (answer === 'unknown') throw new Error('the SAT solver gave no answer');
    return answer === 'satisfiable';
  }

  /** In the step that was last allowed. */
  holds(literal: Literal): boolean {
    return this.solver.value(Math.abs(literal)) === literal > 0;
  }

  /** Whether an assumption was among the reasons for the last refusal. */
  blames(literal: Literal): boolean {
    return this.solver.failed(literal);
  }
}

/** Whether some first state is in a cube. */
export const meetsStart = ({ latches }: Circuit, cube: Cube): boolean =>
  cube.every((latch) => latches[Math.abs(latch) - 1].initial !== latch < 0);
