// What the solver and simulation do to find runs, each on a chart that needs it.
import { expect, test } from 'vitest';
import { proveOnSkeleton } from '../../dist/engines/bits/skeleton-proofs.js';
import { Board } from '../../dist/engines/board.js';
import { Stepping } from '../../dist/engines/open-run.js';
import { RouteFollower } from '../../dist/engines/routes.js';
import { shortcut } from '../../dist/engines/shortcut.js';
import { GuidedSimulation } from '../../dist/engines/simulation.js';
import { withSolver } from '../../dist/engines/solver.js';
import { stepOf } from '../../dist/load/chart.js';
import { stepsToGoals } from '../../dist/logic/interpret.js';
import { Deadline } from '../../dist/support/deadline.js';
import { Random } from '../../dist/support/random.js';
import { RunLength } from '../../dist/support/run-length.js';
import { compiled, model } from '../support/models.js';

const never = new Deadline(Infinity);

async function systemOf(description, invariant) {
  const { system, violations } = stepOf(await compiled(await model(description), {}, { invariants: [invariant] }));
  return { ...system, goals: violations };
}

test('a route is followed with free constants that no simulation chose, and an input that is read a step early', async () => {
  const system = await systemOf(
    {
      data: { u: 'input int32', code: 'local int32', FIRST: 'parameter int32', SECOND: 'parameter int32' },
      states: { Idle: '', Read: 'en: code = 3 * u + 70001;', Half: 'en: code = 5 * u + 90001;', Open: '' },
      transitions: [
        ['', 'Idle'],
        ['Idle', 'Read', '[u > 100 && u < 5000]'],
        ['Read', 'Half', '[code == FIRST && u > 100 && u < 5000]'],
        ['Read', 'Idle'],
        ['Half', 'Open', '[code == SECOND]'],
        ['Half', 'Idle'],
      ],
    },
    '~in(Open)',
  );
  const board = new Board(system, { engine: 'auto', deadline: never });
  const simulation = new GuidedSimulation(board, { system, goals: [0] });
  simulation.run(100_000);
  await proveOnSkeleton(board, () => simulation, new AbortController().signal);
  expect([board.isOpen(0), board.routes.length]).toEqual([true, 1]);
  const [follower, random] = [new RouteFollower(board.routes[0], simulation, new Stepping(system)), new Random(1)];
  await withSolver(never, async (session) => {
    while (board.isOpen(0) && follower.tries < 5) await follower.attempt(session(), random, () => true);
  });
  expect(board.outcomes[0].status).toBe('reached');
  expect(stepsToGoals(system, board.outcomes[0].run())[0]).toBeGreaterThanOrEqual(4);
});

test.each([
  ['is replaced by a short one that goes another way', 'after(9000, tick) || key == 42', 2],
  ['stays where there is no other way', 'after(9000, tick)', undefined],
])('a run that waits long %s', async (_, condition, shortest) => {
  const system = await systemOf(
    {
      data: { key: 'input uint8' },
      states: { Shut: '', Open: '' },
      transitions: [
        ['', 'Shut'],
        ['Shut', 'Open', `[${condition}]`],
      ],
    },
    '~in(Open)',
  );
  const waiting = { initial: new Map(), steps: new RunLength([{ item: new Map(), count: 9001 }]) };
  expect(stepsToGoals(system, waiting)).toEqual([9001]);
  const found = shortcut(system, waiting, never);
  if (shortest === undefined) return expect(found).toBeUndefined();
  expect(stepsToGoals(system, found)[0]).toBeGreaterThanOrEqual(shortest);
  expect(found.steps.length).toBeLessThanOrEqual(100);
});
