/** Guesses that data with few values never have one that no simulation gave them. */
import type { System } from '../../logic/system.js';
import { eq, not, type Scalar } from '../../logic/term.js';
import { times } from '../../support/collections.js';
import { pacesOf } from '../paces.js';
import { arraysOf } from './peers.js';

const MOST_VALUES = 16;

/** What one element of an array was seen with, any other may get. */
export function unseenCodes(system: System, states: readonly Float64Array[]): Scalar[] {
  const paces = pacesOf(system);
  const seen = system.state.map(() => new Set<number>());
  for (const array of arraysOf(system)) for (const { at } of array) seen[at] = seen[array[0].at];
  return system.state
    .flatMap(({ leaf, role, initial }, at) => {
      const { lo, hi, whole } = leaf.range;
      const isCode = role === 'data' && !leaf.boolean && whole && hi - lo < MOST_VALUES && paces[at].length === 0;
      if (!isCode || initial === undefined) return [];
      seen[at].add(Number(initial));
      for (const state of states) seen[at].add(state[at]);
      return [{ leaf, values: leaf.domain.values ?? times(hi - lo + 1, (index) => lo + index), seen: seen[at] }];
    })
    .flatMap(({ leaf, values, seen: had }) => values.filter((x) => !had.has(x)).map((x) => not(eq(leaf, x))));
}
