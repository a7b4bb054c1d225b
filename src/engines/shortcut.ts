/** Simulation may stumble on a goal at the end of a long wait, where another way takes a few steps. Cutting that run cannot find it. */
import { costOfStep, hasDoubleValues } from '../logic/step-function.js';
import type { Run, System } from '../logic/system.js';
import type { Deadline } from '../support/deadline.js';
import { Board } from './board.js';
import { GuidedSimulation } from './simulation.js';

/** In steps: from when a run is long, and how long its replacement may be. */
const LONG_RUN = 500;
const SHORT_RUN = 100;
/** How many steps are tried, and the most terms that they may evaluate. */
const STEPS = 8000;
const MOST_WORK = 30_000_000;

/** A short run to the system's only goal in place of a long one; undefined if there is no need, or none is found. */
export function shortcut(system: System, run: Run, deadline: Deadline): Run | undefined {
  if (run.steps.length < LONG_RUN || !hasDoubleValues(system)) return undefined;
  const board = new Board(system, { engine: 'simulation', deadline, maxDepth: SHORT_RUN });
  new GuidedSimulation(board, { system, goals: [0] }).run(Math.min(MOST_WORK, STEPS * costOfStep(system)));
  const [outcome] = board.outcomes;
  return outcome.status === 'reached' ? outcome.run() : undefined;
}
