/** What is shown over the reals may be false in IEEE arithmetic. This tries to refute it there, or to show it there too. */
import { setImmediate } from 'node:timers/promises';
import { type Deadline, Stopped } from '../support/deadline.js';
import { BoundedCheck } from './bmc.js';
import { Board, type Outcome } from './board.js';
import { conesOf } from './cones.js';
import { runFloatTheory } from './float-theory.js';
import { induct } from './induction.js';
import { proveLemmas } from './lemmas.js';
import { runPdr } from './pdr.js';
import { Searches } from './searches.js';
import { type Solver, withSolver } from './solver.js';

/** What was tried against a goal without reaching it. */
export interface Attack {
  /** Runs in IEEE arithmetic were searched. */
  searched: boolean;
}

export interface AttackOptions {
  deadline: Deadline;
  /** A proof over the reals will not do, so the solver gets longer turns. */
  needsMachine?: boolean;
}

/** In evaluated terms. */
const SEARCH_EFFORT = 30_000_000;
/** The most milliseconds for each of the solver's two turns. */
const SOLVER_TIME = 1500;
const PATIENT_SOLVER_TIME = 15_000;
const PDR_TRIES = 2;

/** Repeats what was shown over the reals, but with a bound on the error of each rounding, which covers every IEEE run. */
async function repeatWithErrors(
  trial: Board,
  board: Board,
  claims: readonly Outcome[],
  session: () => Solver,
  deadline: Deadline,
): Promise<void> {
  const task = trial.taskFor(trial.open);
  // Steps that the ranges settle ask the solver nothing, so its own deadline would not end them.
  const stillWanted = (): boolean => !trial.settled && !deadline.stopped;
  // What the first board proved is no more than a guess here.
  const guesses = board.knownOn(task.system).lemmas;
  trial.lemmas.push(...(await proveLemmas(trial, task.system, guesses, session(), stillWanted)));
  const proofs = claims.flatMap((claim) => (claim.status === 'unreachable' ? [claim.proof] : []));
  const mostK = proofs.reduce((most, { k }) => Math.max(most, k), 0);
  const baseOf = (claim: Outcome): number => (claim.status === 'open' ? claim.depth : mostK);
  const lacksBase = (): boolean => trial.open.some((goal) => trial.depthIn(goal, 'machine') < baseOf(claims[goal]));
  await new BoundedCheck(trial, task, session, () => stillWanted() && lacksBase()).run();
  if (proofs.length > 0) await induct(trial, task, session(), { mostK, stillWanted });
  for (const goal of trial.open) {
    if (claims[goal].engine === 'pdr') await runPdr(trial, goal, session, PDR_TRIES, stillWanted);
  }
}

async function search(trial: Board, deadline: Deadline): Promise<boolean> {
  const searches = new Searches(trial, conesOf(trial.system), { explicit: true, simulation: true });
  const advance = (): boolean => trial.inTime(() => searches.advance());
  while (!trial.settled && !deadline.stopped && searches.work < SEARCH_EFFORT && advance()) await setImmediate();
  return searches.work > 0;
}

/** Attacks every goal of the board that rests on the reals, and posts what it finds. */
export async function attackReals(
  board: Board,
  { deadline, needsMachine }: AttackOptions,
): Promise<Map<number, Attack>> {
  const goals = [...board.outcomes.keys()].filter((goal) => board.restsOnReals(goal));
  if (goals.length === 0 || deadline.stopped) return new Map();
  const claimed = goals.map((goal) => board.depthIn(goal, 'reals'));
  const trial = new Board(board.taskFor(goals).system, {
    engine: 'auto',
    deadline,
    maxDepth: Math.min(
      board.maxDepth,
      claimed.reduce((a, b) => Math.max(a, b)),
    ),
    solverArithmetic: 'machine',
  });
  const turn = needsMachine ? PATIENT_SOLVER_TIME : SOLVER_TIME;
  const attack: Attack = { searched: false };
  try {
    const claims = goals.map((goal) => board.outcomes[goal]);
    const isWanted = (): boolean => trial.open.some((goal) => trial.depthIn(goal, 'machine') < claimed[goal]);
    attack.searched = await search(trial, deadline);
    const firstTurn = deadline.within(turn);
    if (isWanted())
      await withSolver(firstTurn, (session) => repeatWithErrors(trial, board, claims, session, firstTurn));
    const lastTurn = deadline.within(turn);
    if (isWanted()) await withSolver(lastTurn, (session) => runFloatTheory(trial, session, lastTurn));
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  for (const [position, goal] of goals.entries()) {
    const outcome = trial.outcomes[position];
    if (outcome.status === 'reached') board.outcomes[goal] = outcome;
    else board.learn(goal, Math.min(claimed[position], trial.depthIn(position, 'machine')), 'machine');
  }
  return new Map(goals.map((goal) => [goal, attack]));
}
