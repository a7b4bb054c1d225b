/** The places that a simulation keeps, to start again from those that it has explored least. */
import type { System } from '../logic/system.js';
import { unique } from '../support/collections.js';
import type { Random } from '../support/random.js';
import { classOf, mix, Novelty, Weight, weightsOf } from './novelty.js';
import { pacesOf } from './paces.js';
import type { Stretch } from './partition.js';

/** A run, as its last stretch and the run before that. */
export interface History {
  before: History | undefined;
  stretch: Stretch;
  start: Float64Array;
  length: number;
}

/** A state that has been seen, with a run to it. */
export interface Landmark {
  state: Float64Array;
  history: History;
  visits: number;
}

export function landmarkAtStart(state: Float64Array, inputs: Float64Array): Landmark {
  return { state, history: { before: undefined, stretch: { inputs, count: 0 }, start: state, length: 0 }, visits: 0 };
}

export function stretchesOf(history: History): Stretch[] {
  const stretches: Stretch[] = [];
  for (let part: History | undefined = history; part; part = part.before) stretches.push(part.stretch);
  return stretches.reverse();
}

/** The place where a counter has got furthest in one direction. */
export interface CounterRecord {
  at: number;
  sign: number;
  place?: Landmark;
}

const LANDMARK_BYTES = 32 * 2 ** 20;
const NOVEL_SHARE = 0.85;
/** How many episodes start at a counter's record: in general, and for a while after one was broken. */
const RECORD_SHARE = 0.05;
const CLIMBING_SHARE = 0.7;
const CLIMBING_EPISODES = 60;

export class Landmarks {
  readonly novelty: Novelty<Landmark>;
  readonly records: CounterRecord[];
  /** For each kind of state, the one with the shortest run. */
  private readonly byKind = new Map<number, Landmark>();
  private readonly pool: Landmark[] = [];
  private readonly weights: Uint8Array;
  /** How many fit their share of the memory. */
  private readonly capacity: number;
  private climbing: CounterRecord | undefined;
  private climbsLeft = 0;

  constructor(
    system: System,
    private readonly random: Random,
    /** Makes a landmark of the place where the simulation is. */
    private readonly here: () => Landmark,
  ) {
    this.weights = weightsOf(system);
    this.capacity = LANDMARK_BYTES / (8 * (system.state.length + system.inputs.length) + 800);
    this.novelty = new Novelty(this.weights, random, this.capacity);
    this.records = pacesOf(system).flatMap((paces, at) =>
      this.weights[at] === Weight.count ? unique(paces.map(Math.sign)).map((sign) => ({ at, sign })) : [],
    );
  }

  /** The rarest come first. */
  get all(): Landmark[] {
    const records = this.records.flatMap((record) => record.place ?? []);
    return [...records, ...this.novelty.firstPlaces, ...this.pool.toReversed()];
  }

  kindOf(state: Float64Array): number {
    let hash = 0;
    for (let at = 0; at < state.length; at++) {
      const weight = this.weights[at];
      if (weight !== Weight.none) hash = mix(hash, classOf(state[at], weight));
    }
    return hash >> 1;
  }

  /** Keeps the present place, which a run of this length has reached, if it is the best of its kind. */
  remember(kind: number, length: number): void {
    const known = this.byKind.get(kind);
    if (known && known.history.length > length) Object.assign(known, this.here(), { visits: known.visits });
    else if (!known && this.pool.length < this.capacity)
      this.byKind.set(kind, this.pool[this.pool.push(this.here()) - 1]);
  }

  noteRecords(state: Float64Array): void {
    for (const record of this.records) {
      const gain = record.place ? record.sign * (state[record.at] - record.place.state[record.at]) : 1;
      if (gain > 0 && record.place) [this.climbing, this.climbsLeft] = [record, CLIMBING_EPISODES];
      // A place may be a dead end, so an equal one takes over now and then.
      if (gain > 0 || (gain === 0 && this.random.next() < 0.05)) record.place = this.here();
    }
  }

  /** A counter's record, as often as that has lately paid. */
  pickRecord(): Landmark | undefined {
    const { random } = this;
    if (this.climbsLeft-- > 0 && random.next() < CLIMBING_SHARE) return this.climbing?.place;
    return random.next() < RECORD_SHARE ? random.pick(this.records)?.place : undefined;
  }

  /** Most of the time, a place where something rare was seen. */
  pickNovel(): Landmark | undefined {
    return this.random.next() < NOVEL_SHARE ? this.novelty.pick() : undefined;
  }

  /** The least visited of a few. Undefined while there is none. */
  pickAny(): Landmark | undefined {
    const { random, pool } = this;
    if (pool.length === 0) return undefined;
    const recent = pool[pool.length - 1 - random.below(Math.min(pool.length, 8))];
    return [recent, random.pick(pool), random.pick(pool)].reduce((a, b) => (b.visits < a.visits ? b : a));
  }
}
