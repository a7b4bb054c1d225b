import JSZip from 'jszip';
import { expect, test } from 'vitest';
import { diff } from '../../dist/index.js';
import { node } from '../../samples/serialize.js';
import { chart, constant, diagram, inport, subsystem } from '../diagram/build.js';
import { model, script } from '../support/models.js';

const DATA = { u: 'input uint8', y: 'output double' };
const during = (code, more = {}) => ({ data: DATA, states: { A: `du: ${code}` }, transitions: [['', 'A']], ...more });
const inC = (code, more) => during(code, { language: 'c', ...more });
const scheduling = (code) => during(code, { events: { E: 'output', F: 'output' } });
const messaging = (code) => during(code, { data: { ...DATA, M: 'output message double' } });
const waiting = (sampleTime, seconds) => ({
  sampleTime,
  data: DATA,
  states: { A: '', B: 'en: y = 1;' },
  transitions: [
    ['', 'A'],
    ['A', 'B', `after(${seconds}, sec)`],
  ],
});
const compare = async (old, fresh, options) => diff(await model(old), await model(fresh), { timeout: 20, ...options });

test.each([
  [
    'an argument of a call',
    inC('set_duty(10);'),
    inC('set_duty(90);'),
    'call of set_duty with 10',
    'call of set_duty with 90',
  ],
  ['the order of calls', inC('a(); b();'), inC('b(); a();'), 'call of a', 'call of b'],
  ['one call more', inC('kick();'), inC('kick(); kick();'), 'nothing', 'call of kick'],
  [
    'a write to custom code',
    inC('port[u] = 1;'),
    inC('port[u] = 2;'),
    'write to port[] with 1, 0',
    'write to port[] with 2, 0',
  ],
  ['the order of events', scheduling('send(E); send(F);'), scheduling('send(F); send(E);'), 'event E', 'event F'],
  [
    'an output at a call',
    scheduling('y = 1; send(E); y = 0;'),
    scheduling('y = 2; send(E); y = 0;'),
    'event E while y is 1',
    'event E while y is 2',
  ],
  [
    'an earlier message',
    messaging('M.data = 1; send(M); M.data = 3; send(M);'),
    messaging('M.data = 2; send(M); M.data = 3; send(M);'),
    'message M with 1',
    'message M with 2',
  ],
  ['a string', script('s = "on";', { s: 'output string' }), script('s = "off";', { s: 'output string' }), 'on', 'off'],
  ['a delay of as many steps at another rate', waiting(0.1, 1), waiting(0.2, 2), 1, 0],
])('%s tells two revisions apart', async (_, old, fresh, before, after) => {
  const [result] = (await compare(old, fresh)).results;
  expect(result).toMatchObject({ verdict: 'violated', differences: [{ old: before, new: after }] });
});

const withSimulinkFunction = (Gain) => {
  const chart = during('y = scale(1);', {
    functions: {
      scale: { signature: 'r = scale(a)', sections: [node('simulink', { isSimulinkFcn: 1, blockName: 'scale' })] },
    },
  });
  return {
    blocks: [{ name: 'Chart', chart, blocks: [{ name: 'scale', blocks: [{ type: 'Gain', name: 'k', Gain }] }] }],
  };
};
const triggered = (trigger) =>
  during('y = y + 1;', {
    events: { E: 'input' },
    adjust: (root) => (root.objects.find(({ tag }) => tag === 'event').properties.trigger = trigger),
  });

test.each([
  ['a read moved across a call', inC('y = level; drain();'), inC('drain(); y = level;'), /not modelled/],
  ['unmodelled code', during('y = numel({1});'), during('y = numel({1, 2});'), /numel/],
  ['the inside of a Simulink function', withSimulinkFunction(2), withSimulinkFunction(3), /call of scale/],
  [
    'an unknown initial value',
    during('', { data: { y: 'output double = f(1)' } }),
    during('', { data: { y: 'output double = f(2)' } }),
    /initial\(y\)/,
  ],
  ['an edge', triggered('RISING_EDGE_EVENT'), triggered('EITHER_EDGE_EVENT'), /was rising edge and is either edge/],
  [
    'an unknown period',
    during('y = 1;', { sampleTime: 'Ts' }),
    during('y = 1;', { sampleTime: '2*Ts' }),
    /wakes every Ts/,
  ],
])('a change of %s gives unknown', async (_, old, fresh, reason) => {
  const [result] = (await compare(old, fresh)).results;
  expect(result).toMatchObject({ verdict: 'unknown', reason: expect.stringMatching(reason) });
});

test('unmodelled code that reads a state is compared in that state', async () => {
  const chart = (guard) => ({
    parallel: true,
    data: DATA,
    states: { P: '', 'P.A': '', 'P.B': '', Q: 'du: y = numel({in(P.B)});' },
    transitions: [
      ['', 'P.A'],
      ['P.A', 'P.B', guard],
    ],
  });
  expect((await compare(chart('[u > 1]'), chart('[u > 2]'))).results[0].verdict).toBe('unknown');
  expect((await compare(chart('[u > 1]'), chart('[u >= 2]'))).results[0].verdict).toBe('proved');
});

test.each([
  ['a call that is reached another way', inC('y = read(u); log_it(u + 1);'), inC('y = read(u + 0); log_it(1 + u);')],
  ['the same delay at another rate', waiting(0.1, 1), waiting(0.2, 1)],
  [
    'unmodelled code with another SSID',
    during('y = numel({u});'),
    during('', { states: { A: { actions: 'du: y = numel({u});', ssid: 40 } } }),
  ],
  [
    'a free parameter that gains a range',
    during('y = K;', { data: { ...DATA, K: 'parameter double' } }),
    during('y = K;', { data: { ...DATA, K: 'parameter double in 0..5' } }),
  ],
  ['an unchanged Simulink function', withSimulinkFunction(2), withSimulinkFunction(2)],
])('%s is equivalent', async (_, old, fresh) => {
  expect((await compare(old, fresh)).results[0].verdict).toBe('proved');
});

test('a narrower input range is an assumption', async () => {
  const [result] = (await compare(during('y = u;'), during('y = u;', { data: { ...DATA, u: 'input uint8 in 0..9' } })))
    .results;
  expect(result.assumptions).toContain('u takes only values that both revisions allow');
});

test('an error that ends both revisions is no proof', async () => {
  const chart = (value) =>
    during(`n = n + 1; t(n) = 1;\nif n > 3, y = ${value}; end`, {
      data: { ...DATA, n: 'local uint8', t: 'local double[2]' },
    });
  expect((await compare(chart(1), chart(2))).results[0]).toMatchObject({
    verdict: 'unknown',
    reason: expect.stringMatching(/step 4.*out of range/),
  });
  const same = await compare(chart(1), chart(1));
  expect([same.results[0].verdict, same.warnings]).toEqual(['proved', [expect.stringMatching(/out of range/)]]);
});

test('assumptions that admit no run are no proof', async () => {
  const [result] = (await compare(during('y = 1;'), during('y = 2;'), { assume: ['u > 1 && u < 1'] })).results;
  expect(result).toMatchObject({ verdict: 'unknown', reason: expect.stringMatching(/contradictory/) });
});

const withData = (code, data, more) => during(code, { data: { ...DATA, ...data }, ...more });
const onEvent = (initial) =>
  withData('', { y: `output double = ${initial}` }, { events: { E: 'input' }, states: { A: 'en: y = 0;' } });
const withCustomCode = (SimCustomSourceCode) => ({ ...inC('y = level();'), parameters: { SimCustomSourceCode } });
const usingK = withData('y = K;', { K: 'parameter double' });

test.each([
  ['an offset', during('y = u;', { sampleTime: '[1 0]' }), during('y = u;', { sampleTime: '[1 0.5]' }), /offset/],
  ["an argument's class", during('y = g(uint8(1));'), during('y = g(1);'), /call of g/],
  ["an argument's shape", during('y = g([1 2]);'), during('y = g([1; 2]);'), /call of g/],
  ['an undefined enumeration that is passed on', inC('g(Q.A);'), inC('g(R.B);'), /call of g/],
  ['the number of results', during('y = g(1);'), during('[y, q] = g(1);'), /call of g/],
  ['the data stores', during(''), withData('s = 1;', { s: 'store double' }), /old revision lacks s/],
  [
    "an output's size",
    withData('', { a: 'output double[2]' }),
    withData('', { a: 'output double[3]' }),
    /lacks a\(3\)/,
  ],
  ['an output before the first event', onEvent(1), onEvent(2), /before the first trigger/],
  [
    'an undefined type',
    withData('a = u; y = a;', { a: 'local T1' }),
    withData('a = u; y = a;', { a: 'local T2' }),
    /type of a/,
  ],
  [
    'the custom code',
    withCustomCode('int level() { return 1; }'),
    withCustomCode('int level() { return 2; }'),
    /custom code/,
  ],
  [
    'a callback that is not followed',
    { ...usingK, parameters: { InitFcn: 'for k = 1:3, K = k; end' } },
    { ...usingK, parameters: { InitFcn: 'for k = 1:4, K = k; end' } },
    /unknown parameters/,
  ],
])('a change of %s is no equivalence', async (_, old, fresh, reason) => {
  const [result] = (await compare(old, fresh)).results;
  expect(result).toMatchObject({ verdict: 'unknown', reason: expect.stringMatching(reason) });
});

test.each([
  ['a function that another calls', during('y = outer(u);'), 'inner.m', (n) => `function r = inner(x)\nr = ${n};`],
  ['a script that is not followed', usingK, 'values.m', (n) => `[K, q] = deal(${n}, 0);`],
  [
    'an enumeration in unmodelled code',
    during('y = g({Mode.On});'),
    'Mode.m',
    (n) => `classdef Mode < Simulink.IntEnumType\nenumeration\nOn(${n})\nend\nend`,
  ],
])('a change in %s counts, but not one in its comments', async (_, chart, name, textWith) => {
  const revision = (text) =>
    model(chart, { beside: { 'outer.m': 'function r = outer(x)\nr = inner(x);', [name]: text } });
  const old = await revision(textWith(1));
  const changed = await diff(old, await revision(textWith(2)));
  expect([changed.results[0].verdict, changed.changes.length]).toEqual(['unknown', 1]);
  expect((await diff(old, await revision(`% Reviewed\n${textWith(1)}`))).results[0].verdict).toBe('proved');
});

test('taking an input message tells two revisions apart', async () => {
  const chart = (code) => withData(code, { M: 'input message double' });
  const [result] = (await compare(chart('receive(M);'), chart(''))).results;
  expect(result).toMatchObject({ verdict: 'violated', differences: [{ old: 'receipt of message M', new: 'nothing' }] });
});

const functionBlock = (name, inside) =>
  subsystem('', { [name]: ['TriggerPort', '', { IsSimulinkFunction: 'on', FunctionName: name }], ...inside });
const callingBlocks = ({ inF = 1, inG = 1, inH = 1, K = 1 }) =>
  diagram(
    {
      u: inport('uint8'),
      F: functionBlock('f', { k: constant(`${inF} * K`), call: ['FunctionCaller', '', { FunctionPrototype: 'g()' }] }),
      G: functionBlock('g', { k: constant(inG) }),
      H: functionBlock('h', { k: constant(inH) }),
      C: chart('u', during('y = f(u);')),
    },
    { parameters: { PreLoadFcn: `K = ${K};` } },
  );

test.each([
  ['that it calls', { inF: 2 }, 'unknown'],
  ['that it calls through another', { inG: 2 }, 'unknown'],
  ['whose parameter it rests on', { K: 2 }, 'unknown'],
  ['that it does not call', { inH: 2 }, 'proved'],
])('a chart, and a change in a Simulink Function block %s', async (_, change, verdict) => {
  const { results } = await compare(callingBlocks({}), callingBlocks(change));
  expect(results[0].verdict).toBe(verdict);
});

test.each([
  ['changes', '3', '9', 'unknown'],
  ['stays, while another changes', '2', '8', 'proved'],
])('a dictionary entry that cannot be read %s', async (_, used, unused, verdict) => {
  const entry = (name, value) =>
    `<Object Class="DD.ENTRY"><P Name="Name" Class="char">${name}</P><P Name="Value" Class="half">${value}</P></Object>`;
  const revision = async (...values) => {
    const xml = `<DataSource>${entry('K', values[0])}${entry('L', values[1])}</DataSource>`;
    const bytes = await new JSZip().file('data/chunk0.xml', xml).generateAsync({ type: 'uint8array' });
    const description = during('y = K;', {
      data: { ...DATA, K: 'parameter double' },
      parameters: { DataDictionary: 'd.sldd' },
    });
    return model(description, { beside: { 'd.sldd': bytes } });
  };
  const { results } = await diff(await revision('2', '9'), await revision(used, unused));
  expect(results[0].verdict).toBe(verdict);
});
