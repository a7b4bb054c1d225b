// Systems that are odd in one way: both zeros, very deep terms, very many stored tests.
import { expect, test } from 'vitest';
import { verify } from '../../dist/index.js';
import { Skeleton } from '../../dist/logic/skeleton.js';
import { any, apply, leaf } from '../../dist/logic/term.js';
import { Words } from '../../dist/logic/words.js';
import { model } from '../support/models.js';

const verdictOf = async (description, invariant, options) =>
  (await verify(await model(description), { invariants: [invariant], ...options })).results[0].verdict;
const during = (code, data, more) => ({ data, states: { A: `du: ${code}` }, transitions: [['', 'A']], ...more });

test.each([
  ['0', '-0'],
  ['-0', '0'],
])('a search of many input combinations tells %s from %s', async (first, second) => {
  const chart = during(`if u + w == 9, x = ${first}; elseif u + w == 10, x = ${second}; end\ny = 1 / x;`, {
    u: 'input uint8 in 0..7',
    w: 'input uint8 in 0..7',
    x: 'local double = 1',
    y: 'output double',
  });
  expect(await verdictOf(chart, 'y >= 0', { engine: 'explicit' })).toBe('violated');
});

const looping = (type, rounds, statement) =>
  during(
    'y = f(y, u);',
    { u: 'input uint8', y: `output ${type}` },
    { functions: { f: `function r = f(p, q)\nr = p;\nfor k = 1:${rounds}\n${statement}\nend` } },
  );

test.each([
  ['64-bit sums', looping('int64', 800, 'r = r + int64(q);'), 'y < 1000', 'simulation'],
  ['bit operations', looping('uint8', 801, 'r = bitxor(r, q);'), 'y ~= 9', 'bmc'],
])('a long chain of %s does not exhaust the stack', async (_, chart, invariant, engine) => {
  expect(await verdictOf(chart, invariant, { engine })).toBe('violated');
});

function delayLine(length, domain, first) {
  const cells = Array.from({ length }, (_, at) => leaf(`cell ${at}`, domain));
  return cells.map((cell, at) => ({ leaf: cell, initial: 0, next: cells[at - 1] ?? first, role: 'data' }));
}

test('the skeleton of a long delay line with many tests stays small', () => {
  const u = leaf('u', { sort: 'real' });
  const state = delayLine(2000, { sort: 'real' }, u);
  const tests = Array.from({ length: 100 }, (_, bound) => apply('eq', [state.at(-1).leaf, bound + 1]));
  const { circuit } = new Skeleton({ state, inputs: [u], constraint: true, goals: [any(tests)] });
  expect(circuit.latches.length).toBeGreaterThan(100);
  expect(circuit.latches.length).toBeLessThan(2000);
});

test('a delay line is held as bits only if what feeds it is', () => {
  const [narrow, wide] = [7, 1e6].map((max) => leaf('u', { sort: 'int', min: 0, max }));
  const wordsAfter = (input) => {
    const state = delayLine(50, { sort: 'int', min: 0, max: 7 }, apply('min', [input, 7]));
    return new Words({ state, inputs: [input], constraint: true, goals: [] }).bitsOfLeaf.size;
  };
  expect([narrow, wide].map(wordsAfter)).toEqual([51, 0]);
});
