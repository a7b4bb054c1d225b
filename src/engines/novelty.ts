import type { System } from '../logic/system.js';
import { times } from '../support/collections.js';
import type { Random } from '../support/random.js';
import { pacesOf } from './paces.js';
import { isTerm } from '../logic/term.js';
import { arraysOf } from './guesses/peers.js';

/** Remembers where a simulation first saw each value of a variable, and each pair of values of two control variables. */

/** How a variable counts. A timer does not. */
export enum Weight {
  none,
  /** Only its sign and magnitude count. */
  magnitude,
  /** Each of its small values counts, since a chart seldom counts without waiting for some number. */
  count,
  /** Each of its few values counts. */
  control,
}

const LARGEST_COUNT = 128;

export function weightsOf(system: System): Uint8Array {
  const paces = pacesOf(system);
  // The order in a queue would give endless novelty, and so would a copy of an input or a free constant.
  const behindFirst = new Set(arraysOf(system).flatMap((array) => array.slice(1).map(({ at }) => at)));
  return Uint8Array.from(system.state, ({ role, leaf, next }, at) => {
    if (role === 'timer') return Weight.none;
    if (role === 'control') return Weight.control;
    const isPassive = behindFirst.has(at) || (isTerm(next) && next.op === 'leaf');
    if (leaf.domain.values && !isPassive) return Weight.control;
    return leaf.range.whole && paces[at].includes(1) ? Weight.count : Weight.magnitude;
  });
}

/** The same for values between which there is nothing to choose. */
export function classOf(value: number, weight: Weight): number {
  if (weight === Weight.control) return value;
  if (weight === Weight.count && value >= 0 && value <= LARGEST_COUNT) return 100 + value;
  return value < 0 ? Math.clz32(-value) + 33 : Math.clz32(value);
}

export const mix = (hash: number, value: number): number => Math.imul(hash ^ value, 0x9e3779b1) ^ (hash >>> 15);

const featureOf = (variable: number, value: number): number => mix(mix(variable + 1, 0), value);
const pairOf = (feature: number, other: number, state: Float64Array): number =>
  mix(mix(feature, other + 1), state[other]);

interface Sighting<Place> {
  place: Place;
  /** How often it has been seen, or gone back to. */
  uses: number;
}

const CANDIDATES = 6;
/** A count of rounds is small, and each round may have to pass the same states again. */
const MOST_ROUNDS = 16;
/** A place gives way to a better one only if the run to that is not too many times longer. */
const MOST_DETOUR = 1.5;
/** How many of a step's pairs may get a better place. */
const PAIRS_RECONSIDERED = 3;

/**
 * Kinds of whole states multiply when a system has independent parts. Single values and pairs do not, so going back to
 * the rarest of those keeps the search at its frontier.
 */
export class Novelty<Place extends { state: Float64Array; history: { length: number } }> {
  private readonly seen = new Map<number, Sighting<Place>>();
  private readonly controlValues: Sighting<Place>[] = [];
  private readonly pairs: Sighting<Place>[] = [];
  private readonly dataValues: Sighting<Place>[] = [];
  private readonly controls: number[];
  /** The variables that a control variable is paired with. */
  private readonly partners: number[];
  /** For each control variable, how often it had each value when any of them moved. */
  private readonly frequencies: Map<number, number>[];

  constructor(
    private readonly weights: Uint8Array,
    private readonly random: Random,
    /** The most places to keep. */
    private readonly capacity: number,
  ) {
    this.controls = [...weights.keys()].filter((at) => weights[at] === Weight.control);
    this.partners = [...weights.keys()].filter((at) => weights[at] >= Weight.count);
    this.frequencies = this.controls.map(() => new Map());
  }

  /** Only control values are counted; any other is taken to be common. */
  readonly frequencyOf = (variable: number, value: number): number =>
    this.weights[variable] === Weight.control
      ? (this.frequencies[this.controls.indexOf(variable)].get(value) ?? 0)
      : Number.MAX_VALUE;

  /** How many values and pairs of control variables have been seen. */
  get known(): number {
    return this.controlValues.length + this.pairs.length;
  }

  /** A place for each single value that has been seen. */
  get firstPlaces(): Place[] {
    return [...this.controlValues, ...this.dataValues].map(({ place }) => place);
  }

  private isPartner(variable: number, state: Float64Array): boolean {
    return this.weights[variable] === Weight.control || Math.abs(state[variable]) <= MOST_ROUNDS;
  }

  /** Whether a control variable has never moved to a value; or, with a state, never beside one of that state's values. */
  isNew(variable: number, value: number, state?: Float64Array): boolean {
    const feature = featureOf(variable, value);
    const isNewBeside = (other: number): boolean =>
      state !== undefined &&
      other !== variable &&
      this.isPartner(other, state) &&
      !this.seen.has(pairOf(feature, other, state) >> 1);
    return !this.seen.has(feature >> 1) || this.partners.some(isNewBeside);
  }

  /** Dead ends, such as error states, are where random runs spend their time, so a state that has none is uncommon. */
  private commonness(state: Float64Array): number {
    return this.controls.reduce((total, at, index) => total + Math.log(this.frequencies[index].get(state[at]) ?? 1), 0);
  }

  /** Notes what a step has changed. `here` is asked for if the new state is worth going back to. Gives whether control has moved. */
  note(before: Float64Array, after: Float64Array, steps: number, here: () => Place): boolean {
    const { weights, controls, random } = this;
    const hasMoved = controls.some((at) => after[at] !== before[at]);
    if (hasMoved)
      this.frequencies.forEach((counts, index) =>
        counts.set(after[controls[index]], (counts.get(after[controls[index]]) ?? 0) + 1),
      );
    const commonness = hasMoved ? this.commonness(after) : Infinity;
    let place: Place | undefined;
    const sight = (feature: number, list: Sighting<Place>[], reconsiders: boolean): void => {
      const known = this.seen.get(feature >> 1);
      if (known) {
        known.uses++;
        if (steps > MOST_DETOUR * (known.place.history.length + 100)) return;
        if (
          list === this.dataValues
            ? known.uses % 8 === 0
            : reconsiders && commonness <= this.commonness(known.place.state)
        )
          known.place = place ??= here();
      } else if (this.seen.size < 2 * this.capacity) {
        place ??= here();
        this.seen.set(feature >> 1, list[list.push({ place, uses: 0 }) - 1]);
      }
    };
    for (let at = 0; at < after.length; at++) {
      if (weights[at] === Weight.none || after[at] === before[at]) continue;
      const [now, was] = [classOf(after[at], weights[at]), classOf(before[at], weights[at])];
      if (now === was) continue;
      const feature = featureOf(at, now);
      const isControl = weights[at] === Weight.control;
      sight(feature, isControl ? this.controlValues : this.dataValues, isControl);
      for (const other of isControl ? this.partners : []) {
        const reconsiders = random.below(this.partners.length) < PAIRS_RECONSIDERED;
        if (other !== at && this.isPartner(other, after)) sight(pairOf(feature, other, after), this.pairs, reconsiders);
      }
    }
    return hasMoved;
  }

  /** Whether to go on after a step. The more common the new state is than the old, the less likely that is. */
  isWorthFollowing(before: Float64Array, after: Float64Array): boolean {
    return this.random.next() < Math.exp(this.commonness(before) - this.commonness(after));
  }

  pick(): Place | undefined {
    const { random } = this;
    const list = random.pick([this.controlValues, this.pairs, this.dataValues]);
    if (list.length === 0) return undefined;
    const recent = list[list.length - 1 - random.below(1 + (list.length >> 4))];
    const byWholeState = random.next() < 0.5;
    const wear = ({ uses, place }: Sighting<Place>): number =>
      byWholeState ? this.commonness(place.state) + 2 * Math.log(1 + uses) : uses;
    const candidates = [recent, ...times(byWholeState ? 4 * CANDIDATES : CANDIDATES, () => random.pick(list))];
    const wears = candidates.map(wear);
    const chosen = candidates[wears.indexOf(Math.min(...wears))];
    chosen.uses++;
    return chosen.place;
  }
}
