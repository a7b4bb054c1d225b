/** Decides a system's goals: by ranges, then by a race of the engines, and last by attacking what rests on the reals. */
import { setImmediate } from 'node:timers/promises';
import type { Arithmetic } from '../logic/arithmetic.js';
import type { Range } from '../logic/range.js';
import { markWholeFloats, tighten } from '../logic/ranges.js';
import { hasDoubleValues } from '../logic/step-function.js';
import { isLarge, type Run, slice, type System, termsOf } from '../logic/system.js';
import { type Deadline, Stopped } from '../support/deadline.js';
import { type Attack, type AttackOptions, attackReals } from './attack.js';
import { Board, type Outcome } from './board.js';
import { type Certification, certify } from './certificate.js';
import type { Engine } from './names.js';
import { race, type RaceOptions } from './race.js';
import { shortcut } from './shortcut.js';
import { shrink } from './shrink.js';
import { GuidedSimulation, SLICE } from './simulation.js';
import { warmUp } from './solver.js';

export interface DecideOptions extends Omit<RaceOptions, 'reserve' | 'scout'>, AttackOptions {
  /** Without a depth, the longest run worth reporting. */
  longest?: number;
}

export interface Decision {
  outcomes: Outcome[];
  /** Why goals are still open. */
  reason: string;
  /** The deadline for showing what was found. It allows a short grace past the search's own. */
  finishing: Deadline;
  /** How many steps are known not to reach a goal in an arithmetic; Infinity for a proof. */
  depthIn(goal: number, arithmetic: Arithmetic): number;
  /** What was tried in IEEE arithmetic against a goal that rests on the reals; undefined if nothing was. */
  attackOn(goal: number): Attack | undefined;
  /** A short and plain run to a goal that was reached. It throws `Stopped` once `finishing` has passed. */
  runTo(goal: number): Run;
  /** The names of the variables that these goals depend on. */
  namesBehind(...goals: number[]): string[];
  /** An SMT-LIB script of the proofs, which the solver has checked, or why there is none. */
  certificate(): Promise<Certification>;
}

/** Milliseconds past the deadline, so that a run that is found just in time can still be shown. */
const GRACE = 2000;
const SHRINKING_GRACE = 300;
/** The most milliseconds, and the largest share of the time, that are kept back for the attack. */
const RESERVE = 3000;
const RESERVED_SHARE = 0.2;
const SOLVER_ENGINES: readonly Engine[] = ['bmc', 'leaps', 'induction', 'pdr'];
const MATCHING_TIME = 5000;
/** The milliseconds of simulation before the ranges: at most, for each term, and at least. */
const SCOUTING_TIME = 2000;
const SCOUTING_PER_TERM = 0.04;
const LEAST_SCOUTING = 150;
const SCOUTING_SHARE = 0.1;

interface Simplified {
  /** The system before any use of ranges. */
  typed: System;
  tight: System;
  ranges: ReadonlyMap<string, Range>;
}

function simplify(typed: System): Simplified {
  const first = tighten(typed);
  const narrowed = slice(first.system, first.system.goals);
  // Settled terms can cut dependencies, after which the ranges may be tighter still.
  if (termsOf(narrowed).length >= 0.8 * termsOf(typed).length) return { typed, tight: narrowed, ranges: first.ranges };
  const { system, ranges } = tighten(narrowed);
  return { typed, tight: slice(system, system.goals), ranges: new Map([...first.ranges, ...ranges]) };
}

/** On a large system the ranges take seconds, so simulation first gets a fraction of that, for the bugs that lie near. */
async function scout(system: System, options: DecideOptions): Promise<GuidedSimulation | undefined> {
  const { engine, deadline, depth } = options;
  const size = termsOf(system).length;
  if (engine !== 'auto' || !isLarge(system) || !hasDoubleValues(system)) return undefined;
  const time = deadline.within(
    Math.min(SCOUTING_TIME, SCOUTING_SHARE * deadline.left, LEAST_SCOUTING + size * SCOUTING_PER_TERM),
  );
  const board = new Board(system, { engine, deadline, maxDepth: depth ?? options.longest });
  const simulation = deadline.attempt(() => new GuidedSimulation(board, { system, goals: board.open }));
  if (simulation instanceof Stopped) return undefined;
  while (!time.stopped && !simulation.finished && !options.enough?.(board.outcomes)) {
    simulation.run(SLICE);
    await setImmediate();
  }
  return simulation;
}

/** A goal and a guard make a verdict only in one arithmetic, so where one rests on the reals the other is shown there too. */
async function matchGuards(board: Board, { guards = [], depth, deadline, jobs }: DecideOptions): Promise<void> {
  const all = [...board.outcomes.keys()];
  const restsOnReals = (goal: number): boolean => board.restsOnReals(goal) && board.depthOf(goal) >= board.maxDepth;
  const partners = guards.some(restsOnReals) ? all : all.some(restsOnReals) ? guards : [];
  const lacking = partners.filter(
    (goal) => board.depthIn(goal, 'machine') >= board.maxDepth && board.depthIn(goal, 'reals') < board.maxDepth,
  );
  if (lacking.length === 0 || deadline.stopped) return;
  const options = { engine: 'induction' as const, depth, jobs, deadline: deadline.within(MATCHING_TIME) };
  const overReals = new Board(board.taskFor(lacking).system, { ...options, maxDepth: board.maxDepth });
  await race(overReals, options);
  for (const [position, goal] of lacking.entries()) board.learn(goal, overReals.depthIn(position, 'reals'), 'reals');
}

export async function decide(whole: System, options: DecideOptions): Promise<Decision> {
  const { engine, depth, deadline } = options;
  if (SOLVER_ENGINES.includes(engine)) warmUp();
  const reserve = Math.min(RESERVE, RESERVED_SHARE * deadline.left);
  const sliced = deadline.attempt(() => markWholeFloats(slice(whole, whole.goals)));
  const plain = sliced instanceof Stopped ? whole : sliced;
  const unsimplified: Simplified = { typed: plain, tight: plain, ranges: new Map() };
  const simulation = deadline.stopped ? undefined : await scout(plain, options);
  const scouted = simulation?.board.outcomes;
  const simplified = scouted && options.enough?.(scouted) ? unsimplified : deadline.attempt(() => simplify(plain));
  const { typed, tight, ranges } = simplified instanceof Stopped ? unsimplified : simplified;
  const board = new Board(tight, { engine, deadline, maxDepth: depth ?? options.longest });
  for (const [goal, outcome] of scouted?.entries() ?? [])
    if (outcome.status === 'reached') board.reach(goal, outcome.engine, outcome.run);
  for (const [goal, condition] of tight.goals.entries()) {
    if (condition !== false) continue;
    // Ranges hold in both arithmetics, and the board takes a goal that is plainly false as a fact in both.
    if (engine === 'bmc' && depth !== undefined) board.bound(goal, 'bmc', depth, 'machine');
    else board.prove(goal, 'ranges', { k: 0, lemmas: () => [] }, 'machine');
  }
  const reason =
    simplified instanceof Stopped ? simplified.message : await race(board, { ...options, reserve, scout: simulation });
  // A guard serves only the claims that a goal is never reached.
  const claimsAbsence = board.outcomes.some(
    ({ status }, goal) => status !== 'reached' && !options.guards?.includes(goal),
  );
  const attacks = claimsAbsence ? await attackReals(board, options) : undefined;
  await matchGuards(board, options);
  const finishing = deadline.withGrace(GRACE);
  const shrinking = deadline.withGrace(SHRINKING_GRACE);
  return {
    outcomes: board.outcomes,
    reason,
    finishing,
    depthIn: (goal, arithmetic) => board.depthIn(goal, arithmetic),
    attackOn: (goal) => attacks?.get(goal),
    runTo(goal) {
      const run = finishing.run((board.outcomes[goal] as Outcome & { status: 'reached' }).run);
      const { system } = board.taskFor([goal]);
      const shorter = shrinking.attempt(() => shrink(system, run));
      if (shorter instanceof Stopped) return run;
      const other = shrinking.attempt(() => {
        const found = shortcut(system, shorter, shrinking);
        return found ? shrink(system, found) : shorter;
      });
      return other instanceof Stopped ? shorter : other;
    },
    namesBehind(...goals) {
      // With no time left to slice, every variable is named.
      const { state, inputs } = finishing.stopped
        ? typed
        : slice(
            typed,
            goals.map((goal) => typed.goals[goal]),
          );
      return [...state.map(({ leaf }) => leaf), ...inputs].map(({ name }) => name);
    },
    certificate: () => certify(typed, ranges, board, finishing),
  };
}
