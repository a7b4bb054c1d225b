/** A system's terms and constants as rows of numbers, for code that walks them at every step. */
import { type Constant, OPERATORS } from './operators.js';
import { type System, termsOf } from './system.js';
import { isTerm, type Scalar } from './term.js';

export enum Kind {
  /** A leaf or a constant. */
  given,
  ite,
  and,
  or,
  not,
  eq,
  lt,
  le,
  /** Any other operator. */
  computed,
}

const KINDS: Partial<Record<string, Kind>> = {
  leaf: Kind.given,
  ite: Kind.ite,
  and: Kind.and,
  or: Kind.or,
  not: Kind.not,
  eq: Kind.eq,
  lt: Kind.lt,
  le: Kind.le,
};

export interface TermTable {
  /** What each row holds, operands before their users. Row 0 is the constant 0. */
  rows: Scalar[];
  kinds: Uint8Array;
  /** Four numbers a row: the rows of its operands, and then 0s. */
  operands: Int32Array;
  operators: ((a: Constant, b: Constant, c: Constant) => Constant)[];
  /** The constants as doubles, and 0 for each term. */
  constants: Float64Array;
  stateAt: Int32Array;
  nextAt: Int32Array;
  inputAt: Int32Array;
  goalAt: Int32Array;
  constraintAt: number;
}

const tables = new WeakMap<System, TermTable>();

function tabulate(system: System): TermTable {
  const rows: Scalar[] = [0];
  const operandList = [0, 0, 0, 0];
  const positions = new Map<Scalar, number>();
  const place = (value: Scalar | undefined): number => {
    // A Map takes the two zeros for one key.
    const known = value === undefined ? 0 : Object.is(value, -0) ? undefined : positions.get(value);
    if (known !== undefined) return known;
    const args: readonly Scalar[] = typeof value === 'object' ? value.args : [];
    operandList.push(place(args[0]), place(args[1]), place(args[2]), 0);
    if (!Object.is(value, -0)) positions.set(value as Scalar, rows.length);
    return rows.push(value as Scalar) - 1;
  };
  for (const term of termsOf(system)) place(term);
  const placed = (values: readonly Scalar[]): Int32Array => new Int32Array(values.map(place));
  const roots = {
    stateAt: placed(system.state.map(({ leaf }) => leaf)),
    nextAt: placed(system.state.map(({ next }) => next)),
    inputAt: placed(system.inputs),
    goalAt: placed(system.goals),
    constraintAt: place(system.constraint),
  };
  return {
    ...roots,
    rows,
    kinds: new Uint8Array(rows.map((row) => (isTerm(row) ? (KINDS[row.op] ?? Kind.computed) : Kind.given))),
    operands: new Int32Array(operandList),
    operators: rows.map((row) => OPERATORS[isTerm(row) && row.op !== 'leaf' ? row.op : 'ite']),
    constants: new Float64Array(rows.map((row) => (isTerm(row) ? 0 : Number(row)))),
  };
}

export function tableOf(system: System): TermTable {
  const table = tables.get(system) ?? tabulate(system);
  tables.set(system, table);
  return table;
}
