import { stepsToGoals } from '../logic/interpret.js';
import { compileStep, costOfStep, fitsDoubles, initialVector, type StepFunction } from '../logic/step-function.js';
import type { Run } from '../logic/system.js';
import { Random } from '../support/random.js';
import type { Board, Task } from './board.js';
import type { Searcher } from './explicit.js';
import { type Hold, Holds } from './holds.js';
import { type History, type Landmark, landmarkAtStart, Landmarks, stretchesOf } from './landmarks.js';
import { Leaper } from './leaper.js';
import { mix } from './novelty.js';
import { toRun } from './partition.js';
import { Sampler } from './sampler.js';
import { Steering } from './steering.js';

/** In evaluated terms: how long a search keeps the thread. The solvers' replies wait for the end of a slice. */
export const SLICE = 100_000;
/** How many episodes begin at the start. */
const FRESH_SHARE = 0.15;
/** How many steps are taken one by one after the solver has found a hard one. */
const HELD_STEPS = 400;

/** What plain sampling gets first, in evaluated terms. */
const UNSTEERED_WORK = 500_000;
/** For each term that steering evaluates, the steps get this many. */
const STEERING_COST = 2;

/**
 * Guided simulation. It holds inputs steady, which is what lets timers run out, and starts again from the kinds of
 * state that it has explored least.
 */
export class GuidedSimulation implements Searcher {
  finished = false;
  readonly exact = false;
  /** Sees each state reached. */
  onState: ((state: Float64Array) => void) | undefined;
  readonly landmarks: Landmarks;
  private readonly step: StepFunction;
  private readonly cost: number;
  private readonly random: Random;
  private readonly sampler: Sampler;
  private steering: Steering | undefined;
  private readonly leaper: Leaper;
  private readonly holds: Holds;
  private readonly goals: Uint8Array;
  private unseen: number[];
  private state: Float64Array;
  private spare: Float64Array;
  private history: History;
  private stretchesLeft = 0;
  /** This episode began where something was new, and ends when it falls back into the usual. */
  private isAtFrontier = false;
  private readonly endFlags: number[];
  /** What is left of the present hold. */
  private hold: Hold = { kind: 'short', steps: 0, effort: 0 };
  private lastKind = 0;

  constructor(
    /** It may be changed for another that has the same goals. */
    public board: Board,
    readonly task: Task,
    seed = 1,
  ) {
    const { system } = task;
    this.step = compileStep(system);
    this.cost = costOfStep(system);
    this.random = new Random(seed);
    this.sampler = new Sampler(system, this.random);
    this.landmarks = new Landmarks(system, this.random, () => this.here());
    this.endFlags = [...system.state.keys()].filter((at) => system.state[at].endsRun);
    this.goals = new Uint8Array(system.goals.length);
    this.unseen = [...task.goals.keys()];
    this.leaper = new Leaper(system, this.step, true);
    this.holds = new Holds(system, this.random, board.maxDepth);
    this.state = initialVector(system);
    this.spare = this.state.slice();
    this.history = this.emptyHistory();
  }

  private emptyHistory(): History {
    return landmarkAtStart(this.state.slice(), this.sampler.plainest()).history;
  }

  private startEpisode(): void {
    const { random, landmarks } = this;
    this.stretchesLeft = 1 + random.below(random.pick([60, 8, 8, 3, 3]));
    this.sampler.freezeSome();
    const isFresh = random.next() < FRESH_SHARE;
    const record = isFresh ? undefined : landmarks.pickRecord();
    const novel = isFresh || record ? undefined : landmarks.pickNovel();
    const landmark = isFresh ? undefined : (record ?? novel ?? landmarks.pickAny());
    this.isAtFrontier = novel !== undefined;
    if (landmark) landmark.visits++;
    this.state.set(landmark?.state ?? this.sampler.start(initialVector(this.task.system)));
    this.history = landmark?.history ?? this.emptyHistory();
  }

  /** Steering costs as much as many steps, so it gets only a share of the work. */
  private steered(): Float64Array | undefined {
    const stepped = this.holds.taken * this.cost;
    if (stepped < UNSTEERED_WORK || this.random.next() < 0.3) return undefined;
    const steering = (this.steering ??= new Steering(this.task.system, this.sampler, this.random));
    return steering.work * STEERING_COST < stepped
      ? steering.next(this.history.stretch.inputs, this.state, this.unseen, this.landmarks.novelty.frequencyOf)
      : undefined;
  }

  private startStretch(inputs: Float64Array, hold: Hold): void {
    const { history } = this;
    this.hold = { ...hold, steps: Math.min(hold.steps, this.holds.longestRun - history.length) };
    this.history = { before: history, stretch: { inputs, count: 0 }, start: history.start, length: history.length };
    this.leaper.restart();
  }

  private startRandomStretch(): void {
    if (this.stretchesLeft-- <= 0 || this.history.length >= this.holds.longestRun) this.startEpisode();
    const hold = this.holds.choose(this.isAtFrontier);
    this.startStretch(this.steered() ?? this.sampler.next(this.history.stretch.inputs, this.state), hold);
  }

  /** The run so far, safe from the steps still to come. */
  private frozen(): History {
    return { ...this.history, stretch: { ...this.history.stretch } };
  }

  private here(): Landmark {
    return { state: this.state.slice(), history: this.frozen(), visits: 0 };
  }

  private see(position: number): void {
    const last = this.frozen();
    this.unseen = this.unseen.filter((other) => other !== position);
    const { system, goals } = this.task;
    const run = (): Run => toRun(system, last.start, stretchesOf(last));
    // The compiled step rounds an integer that it stores past 2^53.
    if (fitsDoubles(system) || stepsToGoals(system, run())[position])
      this.board.reach(goals[position], 'simulation', run);
  }

  private count(steps: number): void {
    this.history.stretch.count += steps;
    this.history.length += steps;
    this.hold.steps -= steps;
  }

  /** Takes a step with the held inputs, and ends the hold, or the episode, if there is no point in going on. */
  private takeStep(): void {
    const { state, spare: next, history, goals, hold } = this;
    if (!this.step(state, history.stretch.inputs, next, goals, this.unseen)) {
      hold.steps = 0;
      return;
    }
    this.state = next;
    this.spare = state;
    this.count(1);
    hold.effort--;
    this.holds.taken++;
    if (hold.kind === 'long') this.holds.takenLong++;
    for (const position of this.unseen) if (goals[position] !== 0) this.see(position);
    this.onState?.(next);
    this.finished = this.unseen.length === 0 && !this.onState;
    if (this.endFlags.some((flag) => next[flag] !== 0)) {
      hold.steps = this.stretchesLeft = 0;
      return;
    }
    const kind = this.landmarks.kindOf(next);
    if (kind !== this.lastKind) {
      this.landmarks.remember((this.lastKind = kind), history.length);
      this.landmarks.noteRecords(this.state);
      const hasMoved = this.landmarks.novelty.note(state, next, history.length, () => this.here());
      if (hasMoved && this.isAtFrontier && !this.landmarks.novelty.isWorthFollowing(state, next))
        hold.steps = this.stretchesLeft = 0;
      if (hold.kind === 'until a change' && history.stretch.count > 4 && hasMoved) hold.steps = 0;
    }
    let at = 0;
    while (at < next.length && next[at] === state[at]) at++;
    if (at === next.length) hold.steps = 0;
  }

  /** Gives what it cost, in steps. */
  private leap(): number {
    const { leaper, hold, random } = this;
    const before = leaper.work;
    const { steps, turning } = leaper.leap(this.state, this.history.stretch.inputs, hold.steps, this.unseen);
    const cost = leaper.work - before;
    if (cost === 0) return 0;
    // A leap that succeeds earns the few steps that lead to the next.
    hold.effort += steps > cost && random.next() < 0.9 ? 4 : -cost;
    this.holds.taken += cost;
    if (hold.kind === 'long') this.holds.takenLong += cost;
    if (steps === 0) return cost;
    this.count(steps);
    this.onState?.(this.state);
    if (turning !== undefined)
      this.landmarks.remember(mix(this.landmarks.kindOf(this.state), turning) >> 1, this.history.length);
    // Other inputs may matter just where a comparison turns.
    if (turning !== undefined && random.next() < 0.25) hold.steps = Math.min(hold.steps, random.below(3));
    return cost;
  }

  run(work: number): void {
    this.unseen = this.unseen.filter((position) => this.board.isOpen(this.task.goals[position]));
    for (let left = work; left > 0 && !this.finished; left -= this.cost) {
      if (this.hold.steps <= 0 || this.hold.effort <= 0) {
        this.startRandomStretch();
        left -= 300 + 30 * this.sampler.inputs.length;
      } else {
        this.takeStep();
        left -= this.cost * this.leap();
      }
    }
  }

  private resume(from: Landmark): void {
    this.state.set(from.state);
    [this.history, this.isAtFrontier, this.stretchesLeft] = [from.history, false, 8];
  }

  /** Holds a landmark's last inputs until something changes. */
  holdAt(from: Landmark): void {
    this.resume(from);
    this.startStretch(from.history.stretch.inputs, { kind: 'until a change', steps: Infinity, effort: HELD_STEPS });
    while (this.hold.steps > 0 && this.hold.effort > 0) {
      this.takeStep();
      this.leap();
    }
  }

  /** Takes given steps from a landmark, and gives where they end. The simulation goes on from there. */
  follow(from: Landmark, steps: readonly Float64Array[]): Landmark {
    this.resume(from);
    for (const inputs of steps.slice(0, this.board.maxDepth - from.history.length)) {
      this.startStretch(inputs, { kind: 'short', steps: 1, effort: 1 });
      this.takeStep();
    }
    this.landmarks.noteRecords(this.state);
    return this.here();
  }
}
