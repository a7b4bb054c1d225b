// The work here would take minutes or never end, so a phase that ignores the deadline fails by the test's own limit.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { evidenceFor } from '../../dist/analyses/evidence.js';
import { attackReals } from '../../dist/engines/attack.js';
import { Board } from '../../dist/engines/board.js';
import { apply, leaf } from '../../dist/logic/term.js';
import { check, cover, toHtml, verify } from '../../dist/index.js';
import { Deadline, Stopped } from '../../dist/support/deadline.js';
import { everyStep } from '../support/looping-chart.js';
import { cli, folder, model, root, sample } from '../support/models.js';

const forever = () => {
  for (;;);
};

const nestedLoops = everyStep('for i = 1:9000\nfor j = 1:9000\nfor k = 1:9000\ny = k;\nend\nend\nend', {
  y: 'output double',
});

test('the deadline ends work wherever it is, and lets its own errors through', () => {
  const deadline = new Deadline(Infinity);
  expect(deadline.within(20).attempt(forever)).toEqual(new Stopped('the time ran out'));
  expect(() => deadline.run(() => JSON.parse('{'))).toThrow(SyntaxError);
});

test('a run that is found just in time is replayed, but not for ever', () => {
  const passed = new Deadline(Infinity, AbortSignal.abort());
  const solution = (grace) => ({ runTo: () => 'run', finishing: passed.withGrace(grace) });
  expect(evidenceFor(solution(60_000), 0, (run) => run)).toEqual({ shown: 'run' });
  expect(evidenceFor(solution(20), 0, forever).reason).toMatch('could not be replayed: interrupted');
});

test('the attack on the reals stops also where its steps need no solver', async () => {
  const [x, u] = [leaf('x', { sort: 'real' }), leaf('u', { sort: 'real', min: 0, max: 1 })];
  const state = [{ leaf: x, initial: 0, next: apply('add', [apply('mul', [x, 0.3]), u]), role: 'data' }];
  const stop = new AbortController();
  const deadline = new Deadline(Infinity, stop.signal);
  const board = new Board(
    { state, inputs: [u], constraint: true, goals: [apply('lt', [5, x])] },
    { engine: 'bmc', deadline },
  );
  board.bound(0, 'bmc', 500, 'reals');
  const { bound } = Board.prototype;
  const spy = vi.spyOn(Board.prototype, 'bound').mockImplementation(function (goal, engine, depth, arithmetic) {
    bound.call(this, goal, engine, depth, arithmetic);
    if (engine === 'bmc' && depth === 20) stop.abort();
  });
  await attackReals(board, { deadline, needsMachine: true }).finally(() => spy.mockRestore());
  expect(board.depthIn(0, 'machine')).toBe(20);
});

test('a command that is stopped before its search gives an undecided result', async () => {
  const options = { signal: AbortSignal.abort(), invariants: ['cent < 100'] };
  const verification = await verify(sample('stopwatch'), options);
  expect(verification.results).toMatchObject([{ verdict: 'unknown', depth: 0, reason: 'interrupted' }]);
  expect(toHtml(verification)).toMatch('interrupted');
  expect((await cover(sample('stopwatch'), options)).reason).toMatch('interrupted');
  const report = await check(sample('stopwatch'), { timeout: 1e-6 });
  expect(report.charts).toMatchObject([{ reason: expect.stringContaining('the time ran out') }]);
  expect(toHtml(report)).toMatch('the time ran out');
});

test('--timeout holds in the symbolic step', async () => {
  const path = await model(nestedLoops);
  for (const command of [['verify', '--invariant', 'y >= 0'], ['check'], ['cover', '--out', folder()]])
    expect(cli([...command, path, '--timeout', '0.5'], { timeout: 60_000 })).toMatchObject({
      status: 3,
      stdout: expect.stringContaining('the time ran out'),
    });
});

test('Ctrl-C holds in the symbolic step', async () => {
  const args = ['verify', await model(nestedLoops), '--invariant', 'y >= 0', '--timeout', '1000'];
  // Its listener is set aside while the watched work runs.
  const ready = `data:text/javascript,import { writeSync } from 'node:fs'; process.on('removeListener', (name) => name === 'SIGINT' && writeSync(2, 'working'))`;
  const child = spawn(process.execPath, ['--import', ready, join(root, 'bin/chartcheck.js'), ...args]);
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  await once(child.stderr, 'data');
  setTimeout(() => child.kill('SIGINT'), 500);
  expect((await once(child, 'close'))[0]).toBe(3);
  expect(output).toMatch('unknown: interrupted');
});

test('cover --depth passes only if it got that far', async () => {
  const args = ['cover', sample('stopwatch'), '--out', folder(), '--engine', 'bmc'];
  expect(cli([...args, '--depth', '3']).status).toBe(0);
  expect(cli([...args, '--depth', '100000', '--timeout', '1']).status).toBe(3);
});
