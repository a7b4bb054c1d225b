// Everyday patterns that defeat a search of the states, in any size. The benchmarks and the tests use them.
import { each, numbers } from './charts.js';

/** A kiln that soaks for so many hours at 10 ms, and counts the steps itself too. */
export const kiln = (hours) => ({
  sampleTime: 0.01,
  data: { start: 'input boolean', lid: 'input boolean', soaked: 'output uint32', done: 'output boolean' },
  states: { Cold: 'en: soaked = uint32(0);', Soak: 'du: soaked = soaked + 1;', Cool: '', Done: 'en: done = true;' },
  transitions: [
    ['', 'Cold'],
    ['Cold', 'Soak', '[start && ~lid]'],
    ['Soak', 'Cold', '[lid]'],
    ['Soak', 'Cool', `after(${hours * 3600}, sec)`],
    ['Cool', 'Done', `after(${hours * 1800}, sec)[lid]`],
  ],
});

/** Beacons that each flash once, for two steps, a delay of their own after they are armed. */
export const beacons = (delays) => ({
  parallel: true,
  data: each(delays.length, (n) => ({ [`arm${n}`]: 'input boolean' })),
  states: each(delays.length, (n) =>
    Object.fromEntries(['', '.Safe', '.Armed', '.Flash', '.Spent'].map((name) => [`B${n}${name}`, ''])),
  ),
  transitions: delays.flatMap((delay, at) => {
    const [safe, armed, flash, spent] = ['Safe', 'Armed', 'Flash', 'Spent'].map((name) => `B${at + 1}.${name}`);
    return [
      ['', safe],
      [safe, armed, `[arm${at + 1}]`],
      [armed, flash, `after(${delay}, tick)`],
      [flash, spent, 'after(2, tick)'],
    ];
  }),
});

/** A sender that waits and then retries, and a receiver that gives up after `patience` steps without a beat. */
export const heartbeat = (wait, retry, patience) => ({
  parallel: true,
  data: { early: 'input boolean', acked: 'input boolean', beat: 'local boolean' },
  states: {
    Tx: '',
    'Tx.Wait': 'du: beat = false;',
    'Tx.Retry': 'ex: beat = true;',
    Rx: '',
    'Rx.Linked': '',
    'Rx.Lost': '',
  },
  transitions: [
    ['', 'Tx.Wait'],
    ['Tx.Wait', 'Tx.Retry', `[early || after(${wait}, tick)]{beat = false;}`],
    ['Tx.Retry', 'Tx.Wait', `[acked || after(${retry}, tick)]`],
    ['', 'Rx.Linked'],
    ['Rx.Linked', 'Rx.Linked', '[beat]'],
    ['Rx.Linked', 'Rx.Lost', `after(${patience}, tick)`],
  ],
});

const everyStep = (data, code) => ({ data, states: { Run: `du:\n${code}` }, transitions: [['', 'Run']] });

/** A ring of parcels, none of which weighs nothing. It takes `capacity` of them, which should be its size. */
export const ring = (size, capacity = size) =>
  everyStep(
    {
      add: 'input boolean',
      grams: 'input uint8 in 5..90',
      belt: `local uint8[${size}]`,
      first: 'local uint8',
      length: 'output uint8',
      weight: 'output int32',
      last: 'output uint8 = 5',
    },
    `if add && length < ${capacity}
  belt(mod(first + length, ${size}) + 1) = grams; length = length + 1; weight = weight + int32(grams);
elseif ~add && length > 0
  last = belt(first + 1); belt(first + 1) = 0; weight = weight - int32(last);
  first = mod(first + 1, ${size}); length = length - 1;
end`,
  );

/** Parking bays, and a count of the free ones. */
export const bays = (count) =>
  everyStep(
    {
      bay: `input uint8 in 1..${count}`,
      arrives: 'input boolean',
      taken: `local boolean[${count}]`,
      vacant: `output int32 = ${count}`,
    },
    `if arrives ~= taken(bay)
  taken(bay) = arrives;
  if arrives, vacant = vacant - 1; else, vacant = vacant + 1; end
end`,
  );

/** Interrupts that are pending only while they are enabled. */
export const interrupts = (type) => ({
  data: Object.fromEntries([
    ...['enable', 'disable', 'request'].map((name) => [name, `input ${type}`]),
    ...['enabled', 'pending'].map((name) => [name, `output ${type}`]),
  ]),
  states: {
    Cpu: `du: enabled = bitand(bitor(enabled, enable), bitcmp(disable));
pending = bitand(bitxor(pending, bitand(request, enabled)), bitcmp(disable));`,
    'Cpu.Main': '',
    'Cpu.Handler': '',
  },
  transitions: [
    ['', 'Cpu'],
    ['', 'Cpu.Main'],
    ['Cpu.Main', 'Cpu.Handler', '[bitshift(pending, -4) ~= 0]'],
    ['Cpu.Handler', 'Cpu.Main', '[pending == 0]'],
  ],
});

/** A drone that must hover for `steps` in a thin shell around its mark. */
export const hover = (steps) => ({
  data: { x: 'input double in -50..50', y: 'input double in -50..50', range: 'output double' },
  states: { Fly: 'en, du: range = sqrt(x * x + y * y);', 'Fly.Away': '', 'Fly.Near': '', 'Fly.Docked': '' },
  transitions: [
    ['', 'Fly'],
    ['', 'Fly.Away'],
    ['Fly.Away', 'Fly.Near', '[abs(range - 7.3) < 0.001 && x * y > 21]'],
    ['Fly.Near', 'Fly.Away', '[range > 7.4]'],
    ['Fly.Near', 'Fly.Docked', `after(${steps}, tick)`],
  ],
});

/** Cranes on one supply, which start one at a time and only while fewer than `most` are at work. */
export const cranes = (count, most) => ({
  parallel: true,
  data: { surge: 'local boolean', working: 'output uint8', ...each(count, (n) => ({ [`job${n}`]: 'input boolean' })) },
  states: each(count, (n) => ({
    [`C${n}`]: '',
    [`C${n}.Parked`]: '',
    [`C${n}.Spin`]: 'en: surge = true;\nex: surge = false;',
    [`C${n}.Work`]: 'en: working = working + 1;\nex: working = working - 1;',
  })),
  transitions: numbers(count).flatMap((n) => [
    ['', `C${n}.Parked`],
    [`C${n}.Parked`, `C${n}.Spin`, `[job${n} && ~surge && working < ${most}]`],
    [`C${n}.Spin`, `C${n}.Work`, 'after(500, tick)'],
    [`C${n}.Work`, `C${n}.Parked`, `[~job${n}]`],
  ]),
});

/** Orders are screened and then queued. The one numbered `barred` never passes, and order 5 scraps the part. */
export const orders = (barred) => ({
  parallel: true,
  data: {
    order: 'input uint8 in 0..7',
    ready: 'input boolean',
    load: 'input double in 0..100',
    heat: 'output double',
    held: 'local uint8',
    isFit: 'local boolean',
    M: 'local message uint8',
  },
  states: {
    Desk: '',
    'Desk.Open': '',
    'Desk.Screen': `en: isFit = held ~= ${barred};`,
    'Desk.Post': 'en: M.data = held; send(M);',
    Shop: 'du: heat = 0.9 * heat + load;',
    'Shop.Idle': '',
    'Shop.Busy': '',
    'Shop.Scrap': '',
  },
  transitions: [
    ['', 'Desk.Open'],
    ['Desk.Open', 'Desk.Screen', '[order > 0]{held = order;}'],
    ['Desk.Screen', 'Desk.Post', '[isFit]'],
    ['Desk.Screen', 'Desk.Open'],
    ['Desk.Post', 'Desk.Open'],
    ['', 'Shop.Idle'],
    ['Shop.Idle', 'Shop.Scrap', 'M[M.data == 5]'],
    ['Shop.Idle', 'Shop.Busy', 'M'],
    ['Shop.Busy', 'Shop.Idle', '[ready && heat < 50]'],
  ],
});
