/** Enumerates the states that follow a concrete state. */
import { product } from '../support/collections.js';
import { type Constant, OPERATORS } from '../logic/operators.js';
import { compileStep, constantOf } from '../logic/step-function.js';
import { type System, termsOf } from '../logic/system.js';
import { tableOf } from '../logic/term-table.js';
import { isTerm, type Term } from '../logic/term.js';
import type { Choices } from './partition.js';

/** Lists the steps out of a state, one at a time. Each fills `inputs`, `next` and `goals`. */
export abstract class Successors {
  readonly inputs: Float64Array;
  readonly next: Float64Array;
  readonly goals: Uint8Array;
  /** Terms evaluated so far. */
  work = 0;

  constructor(system: System) {
    this.inputs = new Float64Array(system.inputs.length);
    this.next = new Float64Array(system.state.length);
    this.goals = new Uint8Array(system.goals.length);
  }

  abstract start(state: Float64Array): void;
  /** Moves to the next combination of inputs: `end` after the last, and `excluded` if the constraint rules it out. */
  abstract advance(): 'step' | 'excluded' | 'end';

  static for(system: System, choices: Choices[]): Successors {
    const few = product(choices.map(({ values }) => values.length)) <= 48;
    return few ? new AllCombinations(system, choices) : new DemandedCombinations(system, choices);
  }
}

class AllCombinations extends Successors {
  private readonly step;
  private readonly cost: number;
  private readonly total: number;
  private state: Float64Array = new Float64Array();
  private combination = 0;

  constructor(
    system: System,
    private readonly choices: Choices[],
  ) {
    super(system);
    this.step = compileStep(system);
    this.cost = termsOf(system).length + 40;
    this.total = product(choices.map(({ values }) => values.length));
  }

  start(state: Float64Array): void {
    this.state = state;
    this.combination = 0;
  }

  advance(): 'step' | 'excluded' | 'end' {
    if (this.combination === this.total) return 'end';
    let rest = this.combination++;
    for (let index = 0; index < this.choices.length; index++) {
      const { values } = this.choices[index];
      this.inputs[index] = values[rest % values.length];
      rest = Math.floor(rest / values.length);
    }
    this.work += this.cost;
    return this.step(this.state, this.inputs, this.next, this.goals) ? 'step' : 'excluded';
  }
}

const KNOWN = 2 ** 24;

interface Operation {
  op: Term['op'];
  at: number;
  a: number;
  b: number;
  c: number;
  compute: (a: Constant, b: Constant, c: Constant) => Constant;
}

/**
 * Branches only on inputs that the step turns out to need, by evaluating with some still unknown. A chart that reads
 * one of 24 inputs in each state then has 2 successors, not 2^24.
 */
class DemandedCombinations extends Successors {
  private readonly values: Constant[];
  /** For each value, an input that it waits for, or KNOWN. */
  private readonly waitsFor: number[];
  private readonly ofState: Operation[] = [];
  private readonly ofInputs: Operation[] = [];
  private readonly stateAt: number[];
  private readonly inputAt: number[];
  /** The next state, the goals and the constraint. */
  private readonly resultAt: number[];
  /** Each with the operations that were still unknown when it was made; only those need evaluating again. */
  private decisions: { input: number; choice: number; unknown: Operation[] }[] = [];
  private started = false;

  constructor(
    private readonly system: System,
    private readonly choices: Choices[],
  ) {
    super(system);
    const { rows, operands, stateAt, inputAt, nextAt, goalAt, constraintAt } = tableOf(system);
    this.values = rows.map((row) => (isTerm(row) ? 0 : row));
    this.waitsFor = rows.map(() => KNOWN);
    const varying = new Set(inputAt);
    for (const [at, row] of rows.entries()) {
      if (!isTerm(row) || row.op === 'leaf') continue;
      const [a, b, c] = operands.subarray(4 * at, 4 * at + 3);
      if (varying.has(a) || varying.has(b) || varying.has(c)) varying.add(at);
      (varying.has(at) ? this.ofInputs : this.ofState).push({ op: row.op, at, a, b, c, compute: OPERATORS[row.op] });
    }
    this.stateAt = [...stateAt];
    this.inputAt = [...inputAt];
    this.resultAt = [...nextAt, ...goalAt, constraintAt];
  }

  start(state: Float64Array): void {
    this.stateAt.forEach((at, index) => (this.values[at] = constantOf(this.system.state[index].leaf, state[index])));
    this.inputAt.forEach((_, input) => this.assign(input, undefined));
    this.evaluate(this.ofState);
    [this.decisions, this.started] = [[], false];
  }

  private assign(input: number, choice: number | undefined): void {
    const { leaf, values } = this.choices[input];
    const at = this.inputAt[input];
    this.inputs[input] = values[choice ?? 0];
    this.values[at] = constantOf(leaf, this.inputs[input]);
    this.waitsFor[at] = choice === undefined && values.length > 1 ? input : KNOWN;
  }

  /** Gives the operations that are still unknown. */
  private evaluate(operations: readonly Operation[]): Operation[] {
    const { values, waitsFor } = this;
    const unknown: Operation[] = [];
    this.work += 4 * operations.length + 60;
    for (const operation of operations) {
      const { op, at, a, b } = operation;
      let source = -1;
      if (op === 'ite') source = waitsFor[a] === KNOWN ? (values[a] ? b : operation.c) : a;
      else if (op === 'and' || op === 'or') {
        const deciding = op === 'or';
        if (waitsFor[a] === KNOWN) source = values[a] === deciding ? a : b;
        else if (waitsFor[b] === KNOWN) source = values[b] === deciding ? b : a;
      }
      waitsFor[at] = source >= 0 ? waitsFor[source] : Math.min(waitsFor[a], waitsFor[b]);
      if (waitsFor[at] !== KNOWN) unknown.push(operation);
      else values[at] = source >= 0 ? values[source] : operation.compute(values[a], values[b], 0);
    }
    return unknown;
  }

  advance(): 'step' | 'excluded' | 'end' {
    const { decisions, resultAt, values, waitsFor } = this;
    while (this.started) {
      const last = decisions.at(-1);
      if (!last) return 'end';
      const exhausted = ++last.choice === this.choices[last.input].values.length;
      this.assign(last.input, exhausted ? undefined : last.choice);
      if (!exhausted) break;
      decisions.pop();
    }
    this.started = true;
    const constraint = resultAt[resultAt.length - 1];
    for (;;) {
      const unknown = this.evaluate(decisions.at(-1)?.unknown ?? this.ofInputs);
      if (waitsFor[constraint] === KNOWN && !values[constraint]) return 'excluded';
      let input = KNOWN;
      for (const at of resultAt) input = Math.min(input, waitsFor[at]);
      if (input === KNOWN) break;
      decisions.push({ input, choice: 0, unknown });
      this.assign(input, 0);
    }
    for (let index = 0; index < this.next.length; index++) this.next[index] = Number(values[resultAt[index]]);
    for (let index = 0; index < this.goals.length; index++)
      this.goals[index] = Number(values[resultAt[this.next.length + index]]);
    return 'step';
  }
}
