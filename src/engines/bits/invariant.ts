/** Keeps the cubes that no run enters. Every proof on a circuit is made here, by a solver that sees no other lemmas. */
import type { Cube } from '../../logic/circuit.js';
import { type CircuitSolver, meetsStart } from './circuit-solver.js';

export class Invariant {
  /** No first state is in one, and no step leads into one from outside them all. */
  readonly cubes: Cube[] = [];

  constructor(private readonly solver: CircuitSolver) {}

  /** Adds, and gives, the largest set of the candidates that is inductive. */
  extend(candidates: readonly Cube[]): Cube[] {
    const { solver } = this;
    const trials = candidates
      .filter((cube) => !meetsStart(solver.circuit, cube))
      .map((cube) => ({ cube, avoided: solver.newSwitch(), entry: solver.literalsOf(cube, 'next') }));
    for (const { cube, avoided } of trials) solver.add([-avoided, ...solver.outside(cube, 'now')]);
    // They are asked about in turn, until each has been kept since the last was dropped.
    let alive = trials;
    for (let kept = 0; kept < alive.length;) {
      const [first, ...others] = alive;
      const isEntered = solver.allows([...alive.map(({ avoided }) => avoided), ...first.entry]);
      alive = isEntered
        ? others.filter(({ entry }) => !entry.every((literal) => solver.holds(literal)))
        : [...others, first];
      kept = isEntered ? 0 : kept + 1;
    }
    for (const trial of trials) solver.add([alive.includes(trial) ? trial.avoided : -trial.avoided]);
    const proved = alive.map(({ cube }) => cube);
    this.cubes.push(...proved);
    return proved;
  }

  /** Whether a goal holds in no step from outside the cubes. */
  excludes(goal: number): boolean {
    return !this.solver.allows([this.solver.circuit.goals[goal]]);
  }
}
