// Each technique on the pattern that needs it: a proof with its certificate, and a near miss that must not be proved.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { bays, beacons, cranes, heartbeat, hover, interrupts, kiln, orders, ring } from '../../bench/patterns.js';
import { verify } from '../../dist/index.js';
import { file, model, script, testWith } from '../support/models.js';

const PATIENT = { timeout: 150, fold: true };
const SLOW = 200_000;

async function resultOf(chart, invariant, options) {
  const { results, ...rest } = await verify(await model(chart), { invariants: [invariant], ...PATIENT, ...options });
  return { ...results[0], ...rest };
}

const floats = { u: 'input double in 0..20', v: 'input double in 0..20', y: 'output double', z: 'output double' };
const always = (code) => ({ data: floats, states: { A: `en, du: ${code}` }, transitions: [['', 'A']] });

const relay = {
  properties: { saturateOnIntegerOverflow: 0 },
  data: { go: 'input boolean', sent: 'output int32', stored: 'local int32', acked: 'output int32' },
  states: { Send: '', Store: 'en: sent = sent + 1;', Ack: 'en: stored = stored + 1;\nex: acked = stored;', Pause: '' },
  transitions: [
    ['', 'Send'],
    ['Send', 'Store', '[go]'],
    ['Store', 'Pause', '[go]'],
    ['Pause', 'Ack', '[go]'],
    ['Ack', 'Send', '[go]'],
  ],
};

for (const [name, chart, invariant] of [
  ['a counter that keeps pace with a timer', kiln(8), 'soaked < 2880000'],
  ['timers whose difference is bounded in each state', heartbeat(50_000, 7000, 57_001), '~in(Rx.Lost)'],
  ['every element within a ring', ring(6), 'last >= 5'],
  ['the sum of an array', ring(6), 'implies(length == 0, weight == 0)'],
  ['a count of flags', bays(20), 'vacant >= 0'],
  ['counters that wrap around together', relay, 'implies(in(Send), sent == acked)'],
  ['one bit field within another', interrupts('uint32'), 'implies(in(Cpu.Handler), enabled ~= 0)'],
  ['the exclusion of parallel states', cranes(6, 4), 'working <= 4'],
  ['a bound on a root', hover(80), 'implies(in(Fly.Near), abs(x) < 7.5)'],
  ['a root by its square', always('y = sqrt(u);'), 'y <= (u + 1) / 2 + 0.001'],
  ['a monotone function', always('y = exp(u); z = exp(v);'), 'implies(u <= v, y <= z)'],
  ['equal results for equal arguments', always('y = sin(u); z = sin(v);'), 'implies(u == v, y == z)'],
  ['a bound on a function', always('y = log(u + 1);'), 'implies(u < 6, y < 2)'],
]) {
  testWith('cvc5')(
    `induction proves ${name}, and certifies it`,
    async () => {
      const { verdict, certificate, warnings } = await resultOf(chart, invariant, {
        engine: 'induction',
        certificate: true,
      });
      expect([verdict, warnings]).toEqual(['proved', []]);
      const { stdout } = spawnSync('cvc5', ['--decision=internal', '--tlimit=60000', file('proof.smt2', certificate)], {
        encoding: 'utf8',
      });
      expect(stdout.trim()).toBe('unsat');
    },
    SLOW,
  );
}

testWith('cvc5')(
  'what never gets into a queue is proved never to come out, in IEEE arithmetic and with a certificate',
  async () => {
    const { verdict, arithmetic, certificate } = await resultOf(orders(5), '~in(Shop.Scrap)', { certificate: true });
    expect([verdict, arithmetic]).toEqual(['proved', 'machine']);
    const { stdout } = spawnSync('cvc5', ['--decision=internal', '--tlimit=60000', file('proof.smt2', certificate)]);
    expect(String(stdout).trim()).toBe('unsat');
  },
  SLOW,
);

test.each([
  ['the last step of a long timer', kiln(8), 'soaked < 2879999', 2_880_001],
  ['two long timers in a row', kiln(800), '~done', 432_000_002],
  ['a wait that is one step too short', heartbeat(50_000, 7000, 56_999), '~in(Rx.Lost)', 57_000],
  ['a ring that takes one too many', ring(6, 7), 'last >= 5', 15],
  ['every flag set', bays(20), 'vacant > 0', 21],
  ['a low bit alone', interrupts('uint32'), 'implies(in(Cpu.Handler), enabled > 15)', 3],
  ['an order that is not screened out', orders(6), '~in(Shop.Scrap)', 3],
  ['parallel states in turn', cranes(6, 4), 'working < 4', 2002],
  ['one hard step and a long wait', hover(90_000), '~in(Fly.Docked)', 90_002],
  ['a function just past its bound', always('y = log(u + 1);'), 'implies(u < 6.39, y < 2)', 1],
])(
  'a run is found for %s',
  async (_, chart, invariant, shortest) => {
    const { verdict, depth } = await resultOf(chart, invariant);
    expect(verdict).toBe('violated');
    expect(depth).toBeGreaterThanOrEqual(shortest);
    expect(depth).toBeLessThanOrEqual(2 * shortest + 10);
  },
  SLOW,
);

test(
  'leaps line timers up, and never claim a depth',
  async () => {
    const chart = beacons([700_000, 41_000, 2300]);
    const found = await resultOf(chart, '~(in(B1.Flash) && in(B2.Flash) && in(B3.Flash))', { engine: 'leaps' });
    expect([found.verdict, found.engine]).toEqual(['violated', 'leaps']);
    expect(found.depth).toBeGreaterThanOrEqual(700_002);
  },
  SLOW,
);

test('a free duration is made as short as the run allows', async () => {
  const chart = {
    data: { T: 'parameter uint32', late: 'output boolean' },
    states: { A: '', B: 'en: late = T > 70000;' },
    transitions: [
      ['', 'A'],
      ['A', 'B', 'after(T, tick)'],
    ],
  };
  const { verdict, depth, trace } = await resultOf(chart, '~late');
  expect([verdict, depth, trace.parameters]).toEqual(['violated', 70_002, { T: 70_001 }]);
});

test('an index from an enumeration without a definition is an assumption, and under --strict an error', async () => {
  const chart = script('y = table(int32(Gear.Top));', {
    table: 'local int8[3]',
    y: 'output int8',
    g: 'local Enum: Gear',
  });
  const plain = await resultOf(chart, 'y == 0');
  expect([plain.verdict, plain.error]).toEqual(['proved', undefined]);
  expect(plain.assumptions.join('\n')).toMatch(/the index in state A .* is in range: .* numbers of Gear/);
  const strict = await resultOf(chart, 'y == 0', { strict: true });
  expect([strict.verdict, strict.error.kind]).toEqual(['unknown', 'index-out-of-range']);
});
