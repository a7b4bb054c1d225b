// Holds the bits of integer terms, and both ways of running a step, to the operators themselves.
import { expect, test } from 'vitest';
import { withSolver } from '../../dist/engines/solver.js';
import { lazyStep } from '../../dist/logic/lazy-step.js';
import { GuidedEncoder } from '../../dist/logic/smt-guided.js';
import { generatedStep } from '../../dist/logic/step-code.js';
import { all, apply, eq, leaf } from '../../dist/logic/term.js';
import { evaluate, rebuild, rebuildLazily, termsUnder } from '../../dist/logic/traverse.js';
import { Words } from '../../dist/logic/words.js';
import { Deadline } from '../../dist/support/deadline.js';
import { Random } from '../../dist/support/random.js';
import { runs } from '../support/random-chart.js';

const DOMAINS = [
  [0, 3],
  [1, 12],
  [0, 255],
  [0, 2 ** 32 - 1],
  [-128, 127],
];
const CONSTANTS = [0, 1, 2, 3, 7, 8, 10, 15, 255, 256, 2 ** 31, 2 ** 32 - 1];

/** Bit operations are written as the front end writes them. */
function randomInteger(random, inputs, depth) {
  if (depth === 0) return random.next() < 0.75 ? random.pick(inputs) : random.pick(CONSTANTS);
  const [a, b] = [0, 1].map(() => randomInteger(random, inputs, random.below(depth)));
  const natural = (value) => apply('imod', [value, random.pick([2 ** 8, 2 ** 32, 2 ** 32])]);
  const [x, y] = [natural(a), natural(b)];
  const less = (factor) => apply('isub', [apply('iadd', [x, y]), apply('imul', [apply('band', [x, y]), factor])]);
  return random.pick([
    () => apply('band', [x, y]),
    () => natural(less(random.pick([1, 2]))),
    () => natural(apply('isub', [random.pick([-1, 255]), a])),
    () => apply(random.pick(['iadd', 'isub', 'min', 'max']), [a, b]),
    () => apply(random.pick(['imod', 'idiv', 'imul']), [a, random.pick([2, 3, 10, 16, 2 ** 31])]),
    () => apply('ite', [apply(random.pick(['eq', 'lt', 'le']), [a, b]), x, random.pick([b, -3])]),
  ])();
}

function* systems(count) {
  const { seed, numRuns } = runs(count);
  const random = new Random(seed);
  for (let made = 0; made < numRuns; made++) {
    const inputs = DOMAINS.map(([min, max], at) => leaf(`x${at}`, { sort: 'int', min, max }));
    const values = DOMAINS.map(([min, max]) => random.pick([min, max, min + random.below(max - min + 1)]));
    const [a, b] = [0, 1].map(() => randomInteger(random, inputs, 4));
    const goals = [apply('lt', [a, b]), eq(a, b), eq(a, evaluate([a], (input) => values[inputs.indexOf(input)])[0])];
    yield {
      system: { state: [], inputs, constraint: true, goals },
      values,
      valueOf: (input) => values[inputs.indexOf(input)],
    };
  }
}

test('a term that is restated in bits keeps its value', () => {
  let restated = 0;
  for (const { system, valueOf } of systems(1500)) {
    const words = new Words(system);
    const bits = new Map(
      [...words.bitsOfLeaf].flatMap(([word, own]) =>
        own.map((bit, at) => [bit, ((BigInt(valueOf(word)) >> BigInt(at)) & 1n) === 1n]),
      ),
    );
    const read = (input) => bits.get(input) ?? valueOf(input);
    for (const term of termsUnder(system.goals)) {
      const image = words.restate(term);
      if (image === undefined) continue;
      restated++;
      const [before, after] = evaluate([term, image], read);
      expect(after).toBe(before);
    }
  }
  expect(restated).toBeGreaterThan(3000);
});

test('the solver allows exactly the outcome that the operators give', async () => {
  await withSolver(new Deadline(Infinity), async (session) => {
    const solver = session();
    for (const { system, valueOf } of systems(120)) {
      const encoder = new GuidedEncoder(system);
      encoder.assert(encoder.declareLeaves(system.inputs, 0));
      encoder.assert(encoder.formula(all(system.inputs.map((input) => eq(input, valueOf(input)))), 0));
      const wanted = evaluate(system.goals, valueOf);
      const agrees = encoder.formula(all(system.goals.map((goal, at) => eq(goal, wanted[at]))), 0);
      expect(await solver.check(`(push 1)${encoder.flush()}`, [], () => true)).toBe('sat');
      expect(await solver.check(`(assert (not ${agrees}))`, [], () => true)).toBe('unsat');
      await solver.send('(pop 1)');
    }
  });
});

test.each([
  ['lazy', lazyStep],
  ['generated', generatedStep],
])('the %s step is exact, also past 2^53', (_, compile) => {
  let big = 0;
  for (const { system, values, valueOf } of systems(1500)) {
    const goals = new Uint8Array(3);
    compile(system)(new Float64Array(), Float64Array.from(values), new Float64Array(), goals);
    expect([...goals]).toEqual(evaluate(system.goals, valueOf).map(Number));
    big += evaluate(termsUnder(system.goals), valueOf).some((value) => typeof value === 'bigint');
  }
  expect(big).toBeGreaterThan(5);
});

test('rebuilding lazily gives the very terms that rebuilding all gives', () => {
  let open = 0;
  for (const { system, values } of systems(300)) {
    const known = new Map(system.inputs.slice(0, 3).map((input, at) => [input, values[at]]));
    const eager = system.goals.map(rebuild(termsUnder(system.goals), (term) => known.get(term)));
    system.goals.map(rebuildLazily(known)).forEach((goal, at) => expect(goal === eager[at]).toBe(true));
    open += eager.some((goal) => typeof goal === 'object');
  }
  expect(open).toBeGreaterThan(30);
});
