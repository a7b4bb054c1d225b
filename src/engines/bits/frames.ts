/** Property-directed reachability on a circuit. It finds lemmas, and leaves it to `Invariant` to prove them. */
import type { Circuit, Cube, Literal } from '../../logic/circuit.js';
import type { CircuitSolver } from './circuit-solver.js';
import type { Reached } from './reached.js';

/** After this many latches in a row that a lemma cannot do without, the rest are taken to be needed too. */
const MOST_MISSES = 3;

/** States that must be shown out of reach within some number of steps. */
interface Obligation {
  cube: Cube;
  level: number;
}

/** The cubes that are known to be out of reach for just so many steps. */
interface Frame {
  cubes: Cube[];
  isOn: Literal;
}

const isWithin = (narrow: Cube, wide: Cube): boolean => wide.every((latch) => narrow.includes(latch));

export class Frames {
  private readonly frames: Frame[] = [];
  private readonly circuit: Circuit;
  /** How often each latch has been in a lemma. Those that seldom are, are dropped first. */
  private readonly uses: number[];

  constructor(
    private readonly solver: CircuitSolver,
    /** Holds no lemmas, and finds the latches that made a step go as it did. */
    private readonly lifter: CircuitSolver,
    private readonly reached: Reached,
  ) {
    this.circuit = solver.circuit;
    this.uses = this.circuit.latches.map(() => 0);
    const { isOn } = this.addFrame();
    for (const { now, initial } of this.circuit.latches)
      if (initial !== undefined) solver.add([-isOn, initial ? now : -now]);
  }

  private get top(): number {
    return this.frames.length - 1;
  }

  /** The lemmas that have held out furthest. */
  get candidates(): Cube[] {
    return this.frames[this.top].cubes;
  }

  private addFrame(): Frame {
    const frame = { cubes: [], isOn: this.solver.newSwitch() };
    const below = this.frames.at(-1);
    if (below) this.solver.add([-below.isOn, frame.isOn]);
    this.frames.push(frame);
    return frame;
  }

  /** Takes cubes that are proved to be out of reach for good. */
  assume(cubes: readonly Cube[]): void {
    for (const cube of cubes) {
      this.solver.add(this.solver.outside(cube, 'now'));
      this.forgetWithin(cube, this.top);
    }
  }

  private forgetWithin(cube: Cube, level: number): void {
    for (const frame of this.frames.slice(0, level + 1))
      frame.cubes = frame.cubes.filter((other) => !isWithin(other, cube));
  }

  private learn(cube: Cube, level: number): void {
    this.forgetWithin(cube, level);
    this.frames[level].cubes.push(cube);
    this.solver.add([-this.frames[level].isOn, ...this.solver.outside(cube, 'now')]);
  }

  /** The states that go the same way as the solver's last one, in that they break this clause. */
  private lifted(clause: readonly Literal[]): Cube {
    const { solver, lifter, circuit, uses } = this;
    const inputs = circuit.inputs.map((input) => (solver.holds(input) ? input : -input));
    const state = circuit.latches
      .slice(0, circuit.firstGuess)
      .map(({ now }, at) => (solver.holds(now) ? at + 1 : -at - 1))
      .sort((a, b) => uses[Math.abs(b) - 1] - uses[Math.abs(a) - 1]);
    if (lifter.allows([...inputs, ...lifter.literalsOf(state, 'now')], clause)) return state;
    return state.filter((latch) => lifter.blames(lifter.literalOf(latch, 'now')));
  }

  /** The part of a cube that no step enters from the frame below a level; undefined if one enters the cube. */
  private unentered(cube: Cube, level: number): Cube | undefined {
    const { solver } = this;
    const assumptions = [this.frames[level - 1].isOn, ...solver.literalsOf(cube, 'next')];
    if (solver.allows(assumptions, solver.outside(cube, 'now'))) return undefined;
    const core = cube.filter((latch) => solver.blames(solver.literalOf(latch, 'next')));
    return this.reached.narrowed(core, cube);
  }

  private generalized(cube: Cube, level: number): Cube {
    const { uses } = this;
    let [kept, misses] = [cube, 0];
    for (const latch of cube.toSorted((a, b) => uses[Math.abs(a) - 1] - uses[Math.abs(b) - 1])) {
      const rest = kept.filter((other) => other !== latch);
      if (rest.length === kept.length || this.reached.meets(rest)) continue;
      const smaller = this.unentered(rest, level);
      [kept, misses] = smaller ? [smaller, 0] : [kept, misses + 1];
      if (misses >= MOST_MISSES) break;
    }
    for (const latch of kept) uses[Math.abs(latch) - 1]++;
    return kept;
  }

  /** If a run enters the cube, gives the cubes that it passes, from one that is known to be reached. */
  private block(first: Obligation, isWanted: () => boolean): Cube[] | undefined {
    const stack = [first];
    while (stack.length > 0 && isWanted()) {
      const { cube, level } = stack[stack.length - 1];
      if (level === 0 || this.reached.meets(cube)) return stack.map((each) => each.cube).reverse();
      const core = this.unentered(cube, level);
      if (!core) {
        stack.push({ cube: this.lifted(this.solver.outside(cube, 'next')), level: level - 1 });
        continue;
      }
      stack.pop();
      const lemma = this.generalized(core, level);
      let reach = level;
      while (reach < this.top && this.unentered(lemma, reach + 1)) reach++;
      this.learn(lemma, reach);
    }
    return undefined;
  }

  /** Adds lemmas until the last frame keeps a goal out. If a run of the circuit reaches it instead, gives the cubes on its way. */
  keepOut(goal: number, isWanted: () => boolean): Cube[] | undefined {
    const literal = this.circuit.goals[goal];
    let way: Cube[] | undefined;
    while (!way && isWanted() && this.solver.allows([this.frames[this.top].isOn, literal]))
      way = this.block({ cube: this.lifted([-literal]), level: this.top }, isWanted);
    return way;
  }

  /** The same for a cube. */
  avoid(cube: Cube, isWanted: () => boolean): Cube[] | undefined {
    const isAvoided = this.candidates.some((known) => isWithin(cube, known));
    return isAvoided ? undefined : this.block({ cube, level: this.top }, isWanted);
  }

  /** Adds a frame, and moves each lemma as far as it holds. */
  deepen(): void {
    this.addFrame();
    for (let level = 1; level < this.top; level++) {
      for (const cube of this.frames[level].cubes) {
        const isAlive = this.frames[level].cubes.includes(cube) && !this.reached.meets(cube);
        const core = isAlive && this.unentered(cube, level + 1);
        if (core) this.learn(core, level + 1);
      }
    }
  }
}
