/** The states that the search for the goals has reached, for the engines that guess from them. */
import type { System } from '../logic/system.js';
import type { GuidedSimulation } from './simulation.js';

/** Gives the simulation that is at work, which is replaced as goals get settled. */
export type Hunter = () => GuidedSimulation | undefined;

export class BorrowedStates {
  private readonly taken = new WeakSet<Float64Array>();

  constructor(
    private readonly system: System,
    private readonly hunter: Hunter,
  ) {}

  /** Some that it has not given before, in the order of this system's variables. The rarest come first. */
  take(most: number): Float64Array[] {
    const simulation = this.hunter();
    const places = new Map(simulation?.task.system.state.map(({ leaf }, at) => [leaf.name, at]));
    const positions = this.system.state.map(({ leaf }) => places.get(leaf.name) ?? -1);
    if (!simulation || positions.includes(-1)) return [];
    const fresh: Float64Array[] = [];
    for (const { state } of simulation.landmarks.all) {
      if (fresh.length >= most) break;
      if (this.taken.has(state)) continue;
      this.taken.add(state);
      const own = new Float64Array(positions.length);
      for (let at = 0; at < own.length; at++) own[at] = state[positions[at]];
      fresh.push(own);
    }
    return fresh;
  }
}
