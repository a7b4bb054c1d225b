// Values and code that cannot be read or worked out: two revisions are equivalent only while what lies behind them stays the same.
import JSZip from 'jszip';
import { expect, test } from 'vitest';
import { diff } from '../../dist/index.js';
import { buildModel } from '../../samples/builder.js';
import { node } from '../../samples/serialize.js';
import { model } from '../support/models.js';

const DATA = { u: 'input double', y: 'output double' };
const during = (code, more) => ({ data: DATA, states: { A: `du: ${code}` }, transitions: [['', 'A']], ...more });

const matElement = (type, data) =>
  Buffer.concat([Buffer.from(Uint32Array.of(type, data.length).buffer), data, Buffer.alloc(-data.length & 7)]);
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const matrix = (kind, name, content) =>
  matElement(
    14,
    Buffer.concat([
      matElement(6, words(kind, 0)),
      matElement(5, words(1, 1)),
      matElement(1, Buffer.from(name)),
      content,
    ]),
  );
/** A model workspace in which L is a cell that holds a number. */
function workspaceWithCell(value, saved = 'Monday') {
  const number = matrix(6, '', matElement(9, Buffer.from(Float64Array.of(value).buffer)));
  const header = Buffer.from(`${`MATLAB 5.0 MAT-file, ${saved}`.padEnd(124)}\0\x01IM`);
  return { 'simulink/modelworkspace.mat': Buffer.concat([header, matrix(1, 'L', number)]) };
}
async function halfInDictionary(name, value) {
  const xml = `<DataSource><Object><P Name="Name">${name}</P><P Name="Value" Class="half">${value}</P></Object></DataSource>`;
  return { 'd.sldd': await new JSZip().file('data/chunk0.xml', xml).generateAsync({ type: 'uint8array' }) };
}
const linked = { parameters: { DataDictionary: 'd.sldd' } };
const readingK = (more) => during('y = K;', { data: { ...DATA, K: 'parameter double' }, ...more });
const underMask = (parts) => ({
  blocks: [{ name: 'S', mask: { K: 'L{1}' }, blocks: [{ name: 'C', chart: readingK() }] }],
  parts,
});
const around = (block, more) => ({
  fixedStep: 1,
  blocks: [
    { name: 'u', type: 'Inport', Port: 1, OutDataTypeStr: 'double' },
    { name: 'g', ...block },
    { name: 'y', type: 'Outport', Port: 1 },
  ],
  lines: [
    ['u', 1, 'g', 1],
    ['g', 1, 'y', 1],
  ],
  ...more,
});
const gainOf = (Gain, more) => around({ type: 'Gain', Gain }, more);
const contentsOf = ({ blocks, lines }) => ({ blocks, lines });
const maskedGain = (K) => ({ ...contentsOf(gainOf('K')), mask: { K } });
const onLoad = (PreLoadFcn) => ({ parameters: { PreLoadFcn } });
const referring = (more) => around({ type: 'ModelReference', ModelNameDialog: 'part.slx', ...more });
const cellFile = (value, saved) => Object.values(workspaceWithCell(value, saved))[0];
const root = (near) => `fzero(@sin, ${near})`;

function inSeries(first, second) {
  const { blocks, lines, ...rest } = around(maskedGain(first));
  return {
    ...rest,
    blocks: [...blocks, { name: 'h', ...maskedGain(second) }],
    lines: [lines[0], ['g', 1, 'h', 1], ['h', 1, 'y', 1]],
  };
}

function withOwnFunction({ blocks, lines }) {
  const sections = [node('simulink', { isSimulinkFcn: 1, blockName: 'f' })];
  const trigger = { type: 'TriggerPort', name: 'f', TriggerType: 'function-call' };
  const chart = during('y = f(u);', { functions: { f: { signature: 'y = f(u)', sections } } });
  return { blocks: [{ name: 'Chart', chart, blocks: [{ name: 'f', blocks: [...blocks, trigger], lines }] }] };
}

function withFunctionBlock({ blocks, lines }, more) {
  const asArgument = (block) => {
    const type = { Inport: 'ArgIn', Outport: 'ArgOut' }[block.type];
    return type ? { ...block, type, ArgumentName: block.name } : block;
  };
  const trigger = {
    type: 'TriggerPort',
    name: 'f',
    TriggerType: 'function-call',
    IsSimulinkFunction: 'on',
    FunctionName: 'f',
  };
  return {
    blocks: [
      { name: 'Chart', chart: during('y = f(u);') },
      { name: 'F', blocks: [...blocks.map(asArgument), trigger], lines },
    ],
    ...more,
  };
}

test.each([
  ['a sample time', async (v) => [during('y = 1;', { sampleTime: 'L', ...linked }), await halfInDictionary('L', v)]],
  ['a cell in the model workspace', (v) => [underMask(workspaceWithCell(v))]],
  ['a whole model workspace', (v) => [readingK({ parts: { 'simulink/modelworkspace.mxarray': `opaque ${v}` } })]],
  ['a whole dictionary', (v) => [readingK(linked), { 'd.sldd': `of another format ${v}` }]],
  ["a block's parameter", async (v) => [gainOf('K', linked), await halfInDictionary('K', v)], '/'],
  [
    "a function in a block's parameter",
    (v) => [gainOf('tuned(1)'), { 'tuned.m': `function r = tuned(x)\nr = erf(x) * ${v};\nend` }],
    '/',
  ],
  ['a field on the way to a parameter', (v) => [readingK(), { 'init.m': `c.t = [1 1]; c.t(2) = ${v}; K = c.t(2);` }]],
  ['a variable that is cleared', (v) => [readingK(), { 'init.m': `t = [1 1]; t(2) = ${v}; K = t(2); clear t` }]],
  ['a table that a script reads', (v) => [readingK(), { 'init.m': "K = readmatrix('k.csv');", 'k.csv': `${v}` }]],
  ['a file with an odd name', (v) => [readingK(onLoad("load('cal-1.mat'); K = L{1};")), { 'cal-1.mat': cellFile(v) }]],
  [
    'a MAT-file of version 7.3',
    (v) => [readingK(), { 'init.m': 'load w', 'w.mat': 'MATLAB 7.3 MAT-file'.padEnd(600) + v }],
  ],
  ['a callback that is deleted', (v) => [readingK(v === 2 ? onLoad(`K = ${root(3)};`) : {})]],
  [
    "a file that hides MATLAB's function",
    (v) => [during('y = erf(u);'), v === 2 ? {} : { 'erf.m': 'function y = erf(x)\ny = x;\nend' }],
  ],
  ['a mask in a Simulink function', (v) => [withOwnFunction(around(maskedGain(root(v))))]],
  [
    'a model in a Simulink function',
    async (v) => [withOwnFunction(referring()), { 'part.slx': await buildModel(gainOf(`${v}`)) }],
  ],
  [
    'a type in a Simulink Function block',
    (v) => [
      withFunctionBlock(
        around({ type: 'DataTypeConversion', OutDataTypeStr: 'T' }),
        onLoad(`T = Simulink.AliasType('int${2 ** (v + 1)}');`),
      ),
    ],
  ],
  [
    "a referenced model's dictionary",
    async (v) => [
      referring(),
      { 'part.slx': await buildModel(gainOf('K', linked)), ...(await halfInDictionary('K', v)) },
    ],
    '/',
  ],
  [
    "a referenced model's argument",
    async (v) => [
      referring({ ParameterArgumentNames: 'K', ParameterArgumentValues: root(v) }),
      { 'part.slx': await buildModel(gainOf('K')) },
    ],
    '/',
  ],
  ['a damaged referenced model', (v) => [referring(), { 'part.slx': `damaged ${v}` }], '/'],
  ['the order of two masks', (v) => [inSeries(root(v), root(5 - v))], '/'],
  ['an interpreted function', (v) => [around({ type: 'MATLABFcn', MATLABFcn: v === 2 ? 'sin' : 'cos' })], '/'],
  [
    "an S-function's source",
    (v) => [around({ type: 'S-Function', FunctionName: 'drive' }), { 'drive.c': `int k = ${v};` }],
    '/',
  ],
  [
    "an S-function's mask",
    (v) => [around({ type: 'S-Function', FunctionName: 'drive', Parameters: 'K, 1', mask: { K: `${v}` } })],
    '/',
  ],
  ['what a callback sets in a block', (v) => [gainOf('1', onLoad(`set_param('model/g', 'Gain', '${v}')`))], '/'],
])('%s is equivalent only while it stays the same', async (_, describe, system) => {
  const revision = async (value) => {
    const [description, beside] = await describe(value);
    return model(description, { beside });
  };
  const verdictAgainst = async (value) =>
    (await diff(await revision(2), await revision(value), { system })).results[0].verdict;
  expect([await verdictAgainst(2), await verdictAgainst(3)]).toEqual(['proved', 'unknown']);
});

test('a model workspace that was only saved again has not changed', async () => {
  const [old, fresh] = ['Monday', 'Friday'].map((day) => model(underMask(workspaceWithCell(2, day))));
  expect((await diff(await old, await fresh)).results[0].verdict).toBe('proved');
});

test('a MAT-file that was only saved again has not changed', async () => {
  const revision = (day) => model(readingK(onLoad('load w; K = L{1};')), { beside: { 'w.mat': cellFile(2, day) } });
  expect((await diff(await revision('Monday'), await revision('Friday'))).results[0].verdict).toBe('proved');
});
