/** Works on all the goals of a circuit at once, one frame a round. */
import type { CadicalModule } from 'cadical-wasm';
import type { Circuit, Cube } from '../../logic/circuit.js';
import { times } from '../../support/collections.js';
import { CircuitSolver } from './circuit-solver.js';
import { Frames } from './frames.js';
import { Invariant } from './invariant.js';
import { Reached } from './reached.js';

/** In milliseconds: what one goal, and one guess, may take of a round. A counter would take it all. */
const GOAL_TIME = 150;
const GUESS_TIME = 50;

export interface RoundResult {
  /** Those that have joined the invariant. */
  cubes: Cube[];
  proved: number[];
  /** The goals that the circuit reaches, though the system need not, each with the cubes on its way. */
  ways: Map<number, Cube[]>;
}

function lasting(milliseconds: number): () => boolean {
  const end = performance.now() + milliseconds;
  return () => performance.now() < end;
}

export class CircuitProver {
  readonly reached: Reached;
  private readonly invariant: Invariant;
  private frames: Frames | undefined;
  /** For each guess that is neither proved nor refuted, the states that break it. */
  private breaches: Cube[];

  constructor(
    private readonly module: CadicalModule,
    private readonly circuit: Circuit,
  ) {
    const { latches, firstGuess } = circuit;
    this.reached = new Reached(circuit);
    this.invariant = new Invariant(new CircuitSolver(module, circuit));
    this.breaches = times(latches.length - firstGuess, (at) => [-(firstGuess + at + 1)]);
  }

  /** The first round tries the guesses alone. */
  round(goals: readonly number[], isFirst: boolean): RoundResult {
    const { invariant } = this;
    const ways: RoundResult['ways'] = isFirst ? new Map() : this.deepen(goals);
    const breaches = this.breaches.filter((cube) => !this.reached.meets(cube));
    const cubes = invariant.extend([...(this.frames?.candidates ?? []), ...breaches]);
    this.breaches = breaches.filter((cube) => !cubes.includes(cube));
    this.frames?.assume(cubes);
    const askable = isFirst || cubes.length > 0 ? goals.filter((goal) => !ways.has(goal)) : [];
    return { cubes, ways, proved: askable.filter((goal) => invariant.excludes(goal)) };
  }

  private startFrames(): Frames {
    const { module, circuit } = this;
    const frames = new Frames(new CircuitSolver(module, circuit), new CircuitSolver(module, circuit), this.reached);
    frames.assume(this.invariant.cubes);
    frames.deepen();
    return frames;
  }

  private deepen(goals: readonly number[]): RoundResult['ways'] {
    const frames = (this.frames ??= this.startFrames());
    // What keeps a guess true is mostly the very reason why a goal is never reached.
    this.breaches = this.breaches.filter((cube) => !frames.avoid(cube, lasting(GUESS_TIME)));
    const ways: RoundResult['ways'] = new Map();
    for (const goal of goals) {
      const way = frames.keepOut(goal, lasting(GOAL_TIME));
      if (way) ways.set(goal, way);
    }
    frames.deepen();
    return ways;
  }
}
