/** Holds bit fields, modes and small indices as single bits, which a solver handles far better than integers with `div` and `mod`. */
import { getOrAdd, times } from '../support/collections.js';
import { Recursion } from '../support/recursion.js';
import { isInteger, type Shape, shapeOf, signedWidthOf, widthOf } from './bit-shapes.js';
import { normalize } from './operators.js';
import type { Range } from './range.js';
import { sumOf } from './sums.js';
import { type System, termsOf } from './system.js';
import { all, and, any, apply, eq, isTerm, ite, type Leaf, leaf, not, or, type Scalar, type Term } from './term.js';

/** In bits: the widest variable that is always held so, the widest index, and the widest sum that gets an adder. */
const NARROW = 5;
const WIDEST_INDEX = 8;
const WIDEST_SUM = 11;
/** What is compared with this many constants is an index or a mode. */
const INDEX_TESTS = 3;

/** A term is made of bits, only picks among constants, or needs arithmetic. */
type Material = 'bits' | 'constants' | 'numbers';

const isBitwise = ({ kind }: Shape): boolean => kind === 'and' || kind === 'or' || kind === 'xor';
const power = (position: number): Scalar => normalize(1n << BigInt(position));

/** The variables whose bits can reach these terms, over any number of steps. */
function sourcesOf(roots: readonly Scalar[], nextOf: ReadonlyMap<Term, Scalar>): Set<Scalar> {
  const found = new Set(roots);
  for (const value of found)
    if (isTerm(value)) for (const source of shapeOf(value)?.of ?? [nextOf.get(value) ?? 0]) found.add(source);
  return found;
}

function candidatesIn(system: System, terms: readonly Term[], nextOf: ReadonlyMap<Term, Scalar>): Leaf[] {
  const tests = new Map<Scalar, number>();
  for (const { op, args } of terms)
    if (op === 'eq' && !isTerm(args[1])) tests.set(args[0], (tests.get(args[0]) ?? 0) + 1);
  const fields = sourcesOf(
    terms.filter(({ op }) => op === 'band'),
    nextOf,
  );
  const indices = sourcesOf(
    [...tests].flatMap(([tested, count]) => (count >= INDEX_TESTS ? [tested] : [])),
    nextOf,
  );
  const calculations = terms.filter(
    ({ op, args, boolean }) =>
      !boolean &&
      op !== 'ite' &&
      args.filter(isTerm).length > Number(op !== 'toSingle' && op !== 'mul' && op !== 'div'),
  );
  const calculated = sourcesOf(
    calculations.flatMap(({ args }) => args),
    nextOf,
  );
  const controls = new Set<Term>(
    system.state.flatMap((variable) => (variable.role === 'control' ? variable.leaf : [])),
  );
  return terms.filter((term): term is Leaf => {
    const width = term.op === 'leaf' && !term.boolean && widthOf(term);
    if (!width) return false;
    return (
      width <= NARROW ||
      controls.has(term) ||
      fields.has(term) ||
      (width <= WIDEST_INDEX && (indices.has(term) || !calculated.has(term)))
    );
  });
}

export class Words {
  /** The variables that are held as bits, lowest first. */
  readonly bitsOfLeaf = new Map<Leaf, Leaf[]>();
  private readonly bits = new Map<Term, Scalar[]>();
  private readonly materials = new Map<Term, Material>();
  private readonly recursion = new Recursion();
  private readonly restated = new Map<Term, Scalar | undefined>();

  constructor(system: System) {
    const terms = termsOf(system);
    const nextOf = new Map<Term, Scalar>(system.state.map(({ leaf: variable, next }) => [variable, next]));
    for (const word of candidatesIn(system, terms, nextOf))
      this.bitsOfLeaf.set(
        word,
        times(widthOf(word) as number, (at) => leaf(`${word.name} bit ${at}`, { sort: 'bool' })),
      );
    // A variable whose next value needs arithmetic stays a number, and so does one that takes its value.
    const numbers = new Set<Scalar>(terms.filter((term) => this.materialOf(term) === 'numbers'));
    const takers = new Map<Scalar, Term[]>();
    for (const term of terms) {
      const shape = shapeOf(term);
      const sources = shape ? (isBitwise(shape) ? [] : shape.of) : [nextOf.get(term) ?? 0];
      for (const source of sources) {
        if (isTerm(source)) getOrAdd(takers, source, () => []).push(term);
        else if (!isInteger(source)) numbers.add(term);
      }
    }
    for (const value of numbers) for (const taker of takers.get(value) ?? []) numbers.add(taker);
    for (const word of this.bitsOfLeaf.keys()) if (numbers.has(word)) this.bitsOfLeaf.delete(word);
    this.materials.clear();
    for (const term of terms) this.materialOf(term);
  }

  private materialOf(value: Scalar): Material {
    if (!isTerm(value)) return isInteger(value) ? 'constants' : 'numbers';
    return getOrAdd(this.materials, value, () => {
      if (value.op === 'leaf') return this.bitsOfLeaf.has(value) ? 'bits' : 'numbers';
      const shape = shapeOf(value);
      if (!shape) return 'numbers';
      if (isBitwise(shape)) return 'bits';
      const parts = shape.of.map((part) => this.materialOf(part));
      // Adders do badly on wide numbers, and on long sums of conditions.
      const addsConditions =
        shape.of.some((part, at) => isTerm(part) && parts[at] === 'constants') && shape.of.every(isTerm);
      const isHardSum =
        (shape.kind === 'sum' || shape.kind === 'difference') &&
        (addsConditions || (signedWidthOf(value) ?? Infinity) > WIDEST_SUM);
      return isHardSum || parts.includes('numbers') ? 'numbers' : parts.includes('bits') ? 'bits' : 'constants';
    });
  }

  /** One bit of an integer, in two's complement. */
  bit(value: Scalar, position: number): Scalar {
    if (position < 0 || position >= (widthOf(value) ?? Infinity)) return false;
    if (!isTerm(value)) return ((BigInt(value) >> BigInt(position)) & 1n) === 1n;
    const own = value.op === 'leaf' && this.bitsOfLeaf.get(value);
    if (own) return own[position];
    const known = getOrAdd(this.bits, value, () => []);
    return known[position] ?? this.recursion.enter(() => (known[position] = this.derivedBit(value, position)));
  }

  private derivedBit(term: Term, position: number): Scalar {
    const shape = shapeOf(term);
    const passesBitsOn = ['low', 'inverted', 'shifted'].includes(shape?.kind ?? '');
    const isOfBits =
      passesBitsOn ||
      this.materialOf(term) !== 'numbers' ||
      shape?.of.every((part) => this.materialOf(part) !== 'numbers');
    return shape && isOfBits
      ? this.bitOfShape(shape, position)
      : eq(apply('imod', [apply('idiv', [term, power(position)]), 2]), 1);
  }

  private bitOfShape(shape: Shape, position: number): Scalar {
    if (shape.kind === 'shifted') return this.bit(shape.of[0], position + shape.count);
    if (shape.kind === 'table') return this.lookUp(shape, position, widthOf(shape.of[0]) as number, 0);
    if ('count' in shape && position >= shape.count) return false;
    const [a, b] = shape.of.map((operand) => this.bit(operand, position));
    switch (shape.kind) {
      case 'low':
        return a;
      case 'inverted':
        return not(a);
      case 'and':
        return and(a, b);
      case 'or':
        return or(a, b);
      case 'xor':
        return not(eq(a, b));
      case 'sum':
        return eq(
          eq(a, b),
          this.pairs(...shape.of, position).reduce<Scalar>((carry, [x, y]) => ite(eq(x, y), x, carry), false),
        );
      case 'difference':
        return eq(eq(a, b), this.isBelow(...shape.of, position));
      case 'choice':
        return ite(shape.test(), a, b);
    }
  }

  /** A bit of the table's value, for the operands that are `high` but for their lowest `width` bits. */
  private lookUp(table: Shape & { kind: 'table' }, position: number, width: number, high: number): Scalar {
    if (width === 0) return this.bit(table.valueFor(high), position);
    const [set, clear] = [2 ** (width - 1), 0].map((bit) => this.lookUp(table, position, width - 1, high + bit));
    return ite(this.bit(table.of[0], width - 1), set, clear);
  }

  private pairs(a: Scalar, b: Scalar, width: number): Scalar[][] {
    return times(width, (at) => [this.bit(a, at), this.bit(b, at)]);
  }

  private isEqual(a: Scalar, b: Scalar, width: number): Scalar {
    return all(this.pairs(a, b, width).map(([x, y]) => eq(x, y)));
  }

  /** Compares the lowest bits as natural numbers. */
  private isBelow(a: Scalar, b: Scalar, width: number): Scalar {
    return this.pairs(a, b, width).reduce<Scalar>((below, [x, y]) => ite(eq(x, y), below, y), false);
  }

  /** The same value as a term over bits; undefined if it is best left as it is. */
  restate(term: Term): Scalar | undefined {
    return getOrAdd(this.restated, term, () =>
      term.op === 'eq' || term.op === 'lt' ? this.comparison(term) : this.number(term),
    );
  }

  private number(term: Term): Scalar | undefined {
    const isPlain = term.op !== 'leaf' && term.op !== 'band' && term.op !== 'imod' && term.op !== 'idiv';
    const width = !isPlain && this.materialOf(term) === 'bits' ? widthOf(term) : undefined;
    return width === undefined ? undefined : sumOf(times(width, (at) => ite(this.bit(term, at), power(at), 0)));
  }

  private comparison({ op, args }: Term): Scalar | undefined {
    const [a, b] = args as readonly Scalar[];
    const materials = [a, b].map((arg) => this.materialOf(arg));
    const width = Math.max(...[a, b].map((arg) => signedWidthOf(arg) ?? Infinity));
    if (materials.includes('numbers') || width === Infinity) return undefined;
    if (op === 'eq') return this.isEqual(a, b, width);
    const [x, y] = [a, b].map((arg) => this.bit(arg, width - 1));
    return ite(eq(x, y), this.isBelow(a, b, width - 1), x);
  }

  /** That a variable which is held as bits has a value of its domain, within a range. */
  within(word: Leaf, range: Range): Scalar {
    const { length } = this.bitsOfLeaf.get(word) as Leaf[];
    const { min = 0, max = Infinity, values } = word.domain;
    const lo = range.lo > min ? Math.ceil(range.lo) : min;
    const hi = range.hi < max ? Math.floor(range.hi) : max;
    if (lo > hi || hi < 0 || lo >= 2 ** length) return false;
    const members = values?.filter((value) => value >= lo && value <= hi && value >= 0 && value < 2 ** length);
    if (members && members.length <= Number(hi) - Number(lo))
      return any(members.map((value) => this.isEqual(word, value, length)));
    return and(
      lo <= 0 || not(this.isBelow(word, lo, length)),
      hi >= 2 ** length || not(this.isBelow(hi, word, length)),
    );
  }
}
