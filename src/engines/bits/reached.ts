/** States of a circuit that some run is known to reach. No lemma may rule one out, so none that is true only of short runs is learnt. */
import type { Circuit, Cube } from '../../logic/circuit.js';
import { meetsStart } from './circuit-solver.js';

export class Reached {
  /** For each latch, one bit for each state: where it is on, and where it is off. */
  private readonly columns: [on: number[], off: number[]][];
  private count = 0;

  constructor(private readonly circuit: Circuit) {
    this.columns = circuit.latches.map(() => [[], []]);
  }

  /** A state has a 1 or a 0 for each latch. */
  add(state: Uint8Array): void {
    const [word, bit] = [this.count >> 5, 1 << this.count++];
    for (const [at, [on, off]] of this.columns.entries()) {
      on[word] |= state[at] ? bit : 0;
      off[word] |= state[at] ? 0 : bit;
    }
  }

  /** Whether a first state, or one of those added, is in a cube. */
  meets(cube: Cube): boolean {
    if (meetsStart(this.circuit, cube)) return true;
    const columns = cube.map((latch) => this.columns[Math.abs(latch) - 1][Number(latch < 0)]);
    for (let word = 0; 32 * word < this.count; word++) {
      let common = -1;
      for (let at = 0; at < columns.length && common !== 0; at++) common &= columns[at][word];
      if (common !== 0) return true;
    }
    return false;
  }

  /** `core` with as much of `cube` put back as it takes to meet no state. The cube itself meets none. */
  narrowed(core: Cube, cube: Cube): Cube {
    if (!this.meets(core)) return core;
    return cube.reduce((kept, latch) => {
      const rest = kept.filter((other) => other !== latch);
      return core.includes(latch) || this.meets(rest) ? kept : rest;
    }, cube);
  }
}
