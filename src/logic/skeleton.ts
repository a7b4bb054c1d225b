/**
 * The Boolean skeleton of a system: its flags, its bits, and how its other variables compare with constants and parameters. A test
 * that needs arithmetic may go either way. The circuit so has every run of the system, in IEEE and over the reals.
 */
import { getOrAdd } from '../support/collections.js';
import { type Circuit, type Cube, Gates, type Latch, type Literal, ON } from './circuit.js';
import { type Constant, OPERATORS, type Operator } from './operators.js';
import type { StateVariable, System } from './system.js';
import { all, apply, eq, isBoolean, isTerm, type Leaf, not, type Scalar, type Term } from './term.js';
import { rebuild, termsUnder } from './traverse.js';
import { Words } from './words.js';

/** Past this many variables, a test of a number is no longer followed into the choices that it is made of. */
const MOST_FOLLOWED = 60_000;
/** Past these, whatever is still to be written may go either way. A delay line alone can have a million latches. */
const MOST_VARIABLES = 100_000;
const MOST_LATCHES = 1200;
/** With how many earlier tests of its operand a test is related. */
const MOST_RELATED = 24;

/** A comparison of a term with a number, or with a variable that never changes. */
interface Test<Bound = Scalar> {
  op: Operator;
  bound: Bound;
  /** The position of the term among the operands. */
  side: number;
}

const applyTest = ({ op, bound, side }: Test, value: Scalar): Scalar =>
  apply(op, side === 0 ? [value, bound] : [bound, value]);

/** The pairs of outcomes that two tests of one value can have. Only the order of the bounds matters, so each stands for its rank. */
function jointOutcomes(a: Test<number>, b: Test<number>): Constant[][] {
  const ranks = [0, 2 * (Number(b.bound > a.bound) - Number(b.bound < a.bound))];
  return [-3, -2, -1, 0, 1, 2, 3, NaN].map((value) =>
    [a, b].map(({ op, side }, at) =>
      side === 0 ? OPERATORS[op](value, ranks[at], 0) : OPERATORS[op](ranks[at], value, 0),
    ),
  );
}

export class Skeleton {
  readonly circuit: Circuit;
  private readonly gates = new Gates();
  private readonly words: Words;
  private readonly variables: Map<Term, StateVariable>;
  private readonly literals = new Map<Term, Literal>();
  private readonly tests = new Map<Term, [Test<number>, Literal][]>();
  /** For each bit of a variable or an input, its word and its position there. */
  private readonly bits = new Map<Term, [word: Leaf, position: number]>();
  private readonly ranged = new Set<Leaf>();
  private readonly inputs: Literal[] = [];
  private readonly latches: Latch[] = [];
  /** What each latch says, as a term over the system's state. */
  readonly meanings: Scalar[] = [];
  /** Writing the next value of a latch can bring in more latches. */
  private readonly pending: (() => void)[] = [];

  /** `guesses` are conditions on the state that hold at the start. */
  constructor(system: System, guesses: readonly Scalar[] = []) {
    this.words = new Words(system);
    this.variables = new Map(system.state.map((variable) => [variable.leaf, variable]));
    for (const [word, bits] of this.words.bitsOfLeaf) bits.forEach((bit, at) => this.bits.set(bit, [word, at]));
    this.gates.require(this.literalOf(system.constraint));
    const goals = system.goals.map((goal) => this.literalOf(goal));
    const after = rebuild(termsUnder(guesses), (term) => this.variables.get(term)?.next);
    const guessed = guesses.map((guess) => ({
      now: this.literalOf(guess),
      next: this.literalOf(after(guess)),
      initial: true,
    }));
    for (const work of this.pending) work();
    const { gates, latches, inputs } = this;
    this.circuit = {
      variables: gates.variables,
      clauses: Int32Array.from(gates.clauses),
      latches: [...latches, ...guessed],
      firstGuess: latches.length,
      inputs,
      goals,
    };
    this.meanings.push(...guesses);
  }

  /** That the state is not in a cube. */
  excluding(cube: Cube): Scalar {
    return not(all(cube.map((latch) => (latch > 0 ? this.meanings[latch - 1] : not(this.meanings[-latch - 1])))));
  }

  private literalOf(value: Scalar): Literal {
    if (!isTerm(value)) return value ? ON : -ON;
    let literal = this.literals.get(value);
    if (literal === undefined) this.literals.set(value, (literal = this.write(value)));
    return literal;
  }

  private write(term: Term): Literal {
    const { gates } = this;
    if (gates.variables > MOST_VARIABLES) return this.input();
    const [a, b, c] = term.args as readonly Scalar[];
    switch (term.op) {
      case 'leaf':
        return this.writeLeaf(term);
      case 'not':
        return -this.literalOf(a);
      case 'and':
        return gates.and(this.literalOf(a), this.literalOf(b));
      case 'or':
        return -gates.and(-this.literalOf(a), -this.literalOf(b));
      case 'ite':
        return gates.choose(this.literalOf(a), this.literalOf(b), this.literalOf(c));
      default:
        if (!isBoolean(a) && !isBoolean(b)) return this.writeComparison(term, term.op);
        return term.op === 'eq' && isBoolean(a) && isBoolean(b)
          ? gates.choose(this.literalOf(a), this.literalOf(b), -this.literalOf(b))
          : this.input();
    }
  }

  private writeLeaf(leaf: Leaf): Literal {
    const { words } = this;
    const [word, position] = this.bits.get(leaf) ?? [];
    if (!word || position === undefined) return this.latchOn(leaf, leaf, (value) => value);
    if (!this.ranged.has(word))
      this.pending.push(() => this.gates.require(this.literalOf(words.within(word, word.range))));
    this.ranged.add(word);
    const isSet = eq(apply('imod', [apply('idiv', [word, 2 ** position]), 2]), 1);
    return this.latchOn(word, isSet, (value) => words.bit(value, position));
  }

  private writeComparison(term: Term, op: Operator): Literal {
    const restated = this.words.restate(term);
    if (restated !== undefined) return this.literalOf(restated);
    const [first, second] = term.args as readonly Scalar[];
    const side = isTerm(first) && this.isFixed(second) ? 0 : 1;
    const [operand, bound] = side === 0 ? [first, second] : [second, first];
    if (!isTerm(operand) || !this.isFixed(bound)) return this.input();
    const test = { op, bound, side };
    if (operand.op === 'ite' && this.gates.variables < MOST_FOLLOWED) {
      const [condition, a, b] = operand.args;
      return this.gates.choose(
        this.literalOf(condition),
        this.literalOf(applyTest(test, a)),
        this.literalOf(applyTest(test, b)),
      );
    }
    const literal = this.latchOn(operand, term, (value) => applyTest(test, value));
    if (typeof bound === 'number') this.relate(operand, { op, bound, side }, literal);
    return literal;
  }

  private isFixed(value: Scalar): boolean {
    return isTerm(value)
      ? this.variables.get(value)?.next === value
      : typeof value === 'number' && !Number.isNaN(value);
  }

  /** Rules out the outcomes that this test and an earlier one of the same operand cannot have together. */
  private relate(operand: Term, test: Test<number>, literal: Literal): void {
    const earlier = getOrAdd(this.tests, operand, () => []);
    for (const [other, otherLiteral] of earlier.slice(-MOST_RELATED)) {
      const possible = jointOutcomes(test, other);
      for (const mine of [true, false]) {
        for (const theirs of [true, false])
          if (!possible.some(([x, y]) => x === mine && y === theirs))
            this.gates.require(mine ? -literal : literal, theirs ? -otherLiteral : otherLiteral);
      }
    }
    earlier.push([test, literal]);
  }

  private input(): Literal {
    return this.inputs[this.inputs.push(this.gates.fresh()) - 1];
  }

  /** A latch for what `holdsOf` says of a state variable's value. For any other term, an input. */
  private latchOn(subject: Term, meaning: Scalar, holdsOf: (value: Scalar) => Scalar): Literal {
    const variable = this.variables.get(subject);
    if (!variable || this.latches.length >= MOST_LATCHES) return this.input();
    const first = variable.initial === undefined ? undefined : holdsOf(variable.initial);
    const latch = { now: this.gates.fresh(), next: ON, initial: typeof first === 'boolean' ? first : undefined };
    this.latches.push(latch);
    this.meanings.push(meaning);
    this.pending.push(() => (latch.next = this.literalOf(holdsOf(variable.next))));
    return latch.now;
  }
}
