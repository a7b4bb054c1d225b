// Holds the Boolean skeleton to real runs, and the proofs on it to exhaustive search.
import { loadCadical } from 'cadical-wasm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CircuitSolver } from '../../dist/engines/bits/circuit-solver.js';
import { Invariant } from '../../dist/engines/bits/invariant.js';
import { proveOnSkeleton } from '../../dist/engines/bits/skeleton-proofs.js';
import { Board } from '../../dist/engines/board.js';
import { certify } from '../../dist/engines/certificate.js';
import { nestingLemmas } from '../../dist/engines/lemmas.js';
import { Sampler } from '../../dist/engines/sampler.js';
import { GuidedSimulation } from '../../dist/engines/simulation.js';
import { stepOf } from '../../dist/load/chart.js';
import { markWholeFloats, tighten } from '../../dist/logic/ranges.js';
import { Skeleton } from '../../dist/logic/skeleton.js';
import { compileStep, constantOf, initialVector } from '../../dist/logic/step-function.js';
import { and, apply, eq, isTerm, ite, leaf, not } from '../../dist/logic/term.js';
import { evaluate } from '../../dist/logic/traverse.js';
import { Deadline } from '../../dist/support/deadline.js';
import { Random } from '../../dist/support/random.js';
import { exhaust } from '../support/exhaust.js';
import { floatChart } from '../support/float-chart.js';
import { compiled, model } from '../support/models.js';
import { randomChart, runs } from '../support/random-chart.js';

const cadical = await loadCadical();
const never = new Deadline(Infinity);
const variable = (own, initial, next) => ({ leaf: own, initial, next, role: 'data' });

async function proveAll(system, hunter = () => undefined) {
  const board = new Board(system, { engine: 'pdr', deadline: never });
  await proveOnSkeleton(board, hunter, new AbortController().signal);
  return board;
}
const proofsOn = (board) => board.outcomes.map(({ status }) => status === 'unreachable');

/** Gives how many latches it has held to a random run. */
function expectRunInSkeleton(system) {
  const skeleton = new Skeleton(system, nestingLemmas(system).filter(isTerm));
  const { latches, goals, firstGuess } = skeleton.circuit;
  const solver = new CircuitSolver(cadical, skeleton.circuit);
  const [step, sampler] = [compileStep(system), new Sampler(system, new Random(3))];
  const positions = new Map(system.state.map((each, at) => [each.leaf, at]));
  const latchesIn = (state) => evaluate(skeleton.meanings, (own) => constantOf(own, state[positions.get(own)]));
  const signed = (literals, values) => literals.map((literal, at) => (values[at] ? literal : -literal));
  let [state, inputs] = [sampler.start(initialVector(system)), sampler.plainest()];
  for (const [at, value] of latchesIn(state).slice(0, firstGuess).entries())
    expect(latches[at].initial ?? value).toBe(value);
  for (let count = 0; count < 40; count++) {
    const [next, holds] = [state.slice(), new Uint8Array(goals.length)];
    if (!step(state, (inputs = sampler.next(inputs, state)), next, holds)) continue;
    const before = signed(
      latches.map(({ now }) => now),
      latchesIn(state),
    );
    const after = signed(
      latches.map((latch) => latch.next),
      latchesIn(next),
    );
    expect(solver.allows([...before, ...after, ...signed(goals, holds)])).toBe(true);
    state = next;
  }
  return firstGuess;
}

test.each([
  ['all kinds of construct', randomChart()],
  ['floats and free calls', floatChart.map(({ description }) => description)],
])('every step of a chart with %s is a step of its skeleton', async (_, charts) => {
  let latches = 0;
  await fc.assert(
    fc.asyncProperty(charts, async (description) => {
      const { system, observed } = stepOf(await compiled(await model(description)), { observeAll: true });
      const whole = markWholeFloats({ ...system, goals: observed.map(({ condition }) => condition) });
      latches += expectRunInSkeleton(whole) + expectRunInSkeleton(tighten(whole).system);
    }),
    runs(25),
  );
  expect(latches).toBeGreaterThan(200);
});

test('the skeleton proves only what exhaustive search never meets, and most of that, with a certificate', async () => {
  const tally = { holding: 0, proved: 0 };
  await fc.assert(
    fc.asyncProperty(
      randomChart({ finite: true }),
      fc.boolean(),
      fc.boolean(),
      async (description, simulates, tightens) => {
        const [first, last] = [0, -1].map((at) => Object.keys(description.states).at(at));
        const invariants = ['x + y < 4', 'x ~= 2 || y ~= 0', `~in(${last}) || x ~= 1`, `~in(${first}) || y < 2`];
        const chart = await compiled(await model(description), {}, { invariants });
        const truth = exhaust(chart);
        fc.pre(truth !== undefined);
        const step = stepOf(chart);
        const typed = markWholeFloats({ ...step.system, goals: step.violations });
        const { system, ranges } = tightens ? tighten(typed) : { system: typed, ranges: new Map() };
        const aside = new Board(system, { engine: 'simulation', deadline: never });
        const simulation = new GuidedSimulation(aside, { system, goals: aside.open });
        simulation.run(20_000);
        const board = await proveAll(system, () => (simulates ? simulation : undefined));
        for (const [goal, isProved] of proofsOn(board).entries()) {
          if (isProved) expect(truth.firstViolation[goal]).toBeUndefined();
          tally.holding += truth.firstViolation[goal] === undefined;
          tally.proved += isProved;
        }
        if (proofsOn(board).includes(true)) expect(await certify(typed, ranges, board, never)).toHaveProperty('script');
      },
    ),
    runs(25),
  );
  expect(tally.proved).toBeGreaterThan(Math.max(20, tally.holding / 2));
});

test('a float is followed through its tests, which NaN fails all at once', async () => {
  const [level, limit] = ['level', 'limit'].map((name) => leaf(name, { sort: 'real' }));
  const [u, set] = [leaf('u', { sort: 'real' }), leaf('set', { sort: 'bool' })];
  const lt = (a, b) => apply('lt', [a, b]);
  const board = await proveAll({
    state: [variable(level, 0.5, ite(set, 2.5, limit)), variable(limit, 1.5, ite(lt(u, 3), u, limit))],
    inputs: [u, set],
    constraint: true,
    goals: [lt(7, level), lt(2.7, level), and(lt(u, 1), lt(2, u)), and(not(lt(u, 2)), not(lt(1, u)))],
  });
  expect(proofsOn(board)).toEqual([true, false, true, false]);
  expect(['machine', 'reals'].map((arithmetic) => board.depthIn(0, arithmetic))).toEqual([Infinity, Infinity]);
});

test('a variable with no first value may start with any, and arithmetic may give anything', async () => {
  const [code, sum] = [leaf('code', { sort: 'int', min: 0, max: 5 }), leaf('sum', { sort: 'real' })];
  const board = await proveAll({
    state: [variable(code, undefined, code), variable(sum, 0, apply('add', [sum, 0.1]))],
    inputs: [],
    constraint: not(eq(code, 2)),
    goals: [eq(code, 5), eq(code, 2), eq(sum, 0.3)],
  });
  expect(proofsOn(board)).toEqual([false, true, false]);
});

test('a test against a free constant is remembered, but not one against a variable that changes', async () => {
  const [code, key, moving, u] = ['code', 'key', 'moving', 'u'].map((name) => leaf(name, { sort: 'real' }));
  const [isOpen, isAlsoOpen] = ['open', 'also open'].map((name) => leaf(name, { sort: 'bool' }));
  const system = {
    state: [
      variable(code, 1, u),
      variable(key, undefined, key),
      variable(moving, 2, code),
      variable(isOpen, false, eq(u, key)),
      variable(isAlsoOpen, false, eq(u, moving)),
    ],
    inputs: [u],
    constraint: true,
    goals: [and(isOpen, not(eq(code, key))), and(not(isOpen), eq(code, key)), and(isAlsoOpen, not(eq(code, moving)))],
  };
  expect(proofsOn(await proveAll(system))).toEqual([true, false, false]);
  expect(expectRunInSkeleton(system)).toBeGreaterThan(2);
});

test('lemmas that lean on a false one fall with it', () => {
  // Latch 1 stays off, 2 takes an input, 3 follows 2, and 4 starts on.
  const latches = [
    { now: 2, next: 2, initial: false },
    { now: 3, next: 6, initial: false },
    { now: 4, next: 3, initial: false },
    { now: 5, next: -1, initial: true },
  ];
  const circuit = { variables: 6, clauses: Int32Array.of(1, 0), latches, firstGuess: 4, inputs: [6], goals: [2, 4] };
  const invariant = new Invariant(new CircuitSolver(cadical, circuit));
  expect(invariant.extend([[3], [1], [4], [2]])).toEqual([[1]]);
  expect([0, 1].map((goal) => invariant.excludes(goal))).toEqual([true, false]);
});
