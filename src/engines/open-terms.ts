/** In one state, the terms in which the inputs have a say, and their values. They are doubles, so no verdict may rest on them. */
import { Kind, type TermTable } from '../logic/term-table.js';

export interface Cone {
  /** The open rows, operands first. */
  cone: Int32Array;
  /** The positions of the inputs among them. */
  inputs: number[];
  /** The values of the other operands that they meet. */
  met: number[];
}

export class OpenTerms {
  /** Terms evaluated so far. */
  work = 0;
  readonly values: Float64Array;
  inputs: Float64Array = new Float64Array();
  /** For each row, 0 until it is visited, then 1 if the state settles it, and 2 if it is open. */
  private readonly status: Uint8Array;
  private readonly statusAtEntry: Uint8Array;
  private readonly inputOfRow: Int32Array;
  private readonly marks: Int32Array;
  private walks = 0;

  constructor(private readonly table: TermTable) {
    this.values = table.constants.slice();
    this.statusAtEntry = table.kinds.map((kind) => Number(kind === Kind.given));
    this.inputOfRow = new Int32Array(table.rows.length).fill(-1);
    for (const [input, at] of table.inputAt.entries()) [this.statusAtEntry[at], this.inputOfRow[at]] = [2, input];
    this.status = this.statusAtEntry.slice();
    this.marks = new Int32Array(table.rows.length);
  }

  enter(state: Float64Array, inputs: Float64Array): void {
    const { values } = this;
    const { stateAt, inputAt } = this.table;
    this.status.set(this.statusAtEntry);
    this.inputs = inputs.slice();
    for (let index = 0; index < stateAt.length; index++) values[stateAt[index]] = state[index];
    for (let index = 0; index < inputAt.length; index++) values[inputAt[index]] = inputs[index];
  }

  isOpen(at: number): boolean {
    return this.status[at] === 2;
  }

  inputIn(at: number): number {
    return this.inputOfRow[at];
  }

  setInput(input: number, value: number): void {
    this.inputs[input] = this.values[this.table.inputAt[input]] = value;
  }

  private evaluate(at: number): void {
    const { values } = this;
    const { kinds, operands, operators } = this.table;
    const [kind, x, y] = [kinds[at], values[operands[4 * at]], values[operands[4 * at + 1]]];
    if (kind === Kind.ite) values[at] = x !== 0 ? y : values[operands[4 * at + 2]];
    else if (kind === Kind.and) values[at] = x !== 0 ? y : 0;
    else if (kind === Kind.or) values[at] = x !== 0 ? 1 : y;
    else if (kind === Kind.not) values[at] = 1 - x;
    else if (kind !== Kind.given) values[at] = Number(operators[at](x, y, 0));
  }

  /** Evaluates a row and those that it needs, and gives whether it is open. What the state rules out is left alone. */
  visit(at: number): boolean {
    const { status, values } = this;
    if (status[at] !== 0) return status[at] === 2;
    const { kinds, operands } = this.table;
    const kind = kinds[at];
    const a = operands[4 * at];
    const b = operands[4 * at + 1];
    const deciding = kind === Kind.and ? 0 : kind === Kind.or ? 1 : -1;
    let isOpen = this.visit(a);
    if (kind === Kind.ite && !isOpen) isOpen = this.visit(values[a] !== 0 ? b : operands[4 * at + 2]);
    else if (isOpen || deciding < 0 || values[a] !== deciding) {
      const isSecondOpen = this.visit(b);
      isOpen = isSecondOpen || (isOpen && (deciding < 0 || values[b] !== deciding));
      if (kind === Kind.ite) this.visit(operands[4 * at + 2]);
    }
    this.work += 2;
    this.evaluate(at);
    status[at] = isOpen ? 2 : 1;
    return isOpen;
  }

  /** What lies under some open rows. */
  under(...tops: number[]): Cone {
    const { marks, values } = this;
    const { kinds, operands } = this.table;
    const walk = ++this.walks;
    const [found, inputs, met]: number[][] = [[], [], []];
    const take = (at: number): void => {
      if (at === 0 || marks[at] === walk) return;
      marks[at] = walk;
      if (!this.isOpen(at)) met.push(values[at]);
      else if (kinds[at] === Kind.given) inputs.push(this.inputOfRow[at]);
      else found.push(at);
    };
    tops.forEach(take);
    for (const at of found) {
      const test = operands[4 * at];
      if (kinds[at] === Kind.ite && !this.isOpen(test)) take(operands[4 * at + (values[test] !== 0 ? 1 : 2)]);
      else for (let index = 0; index < 3; index++) take(operands[4 * at + index]);
    }
    this.work += 4 * found.length;
    return { cone: new Int32Array(found).sort(), inputs, met };
  }

  refresh(cone: Int32Array): void {
    for (let index = 0; index < cone.length; index++) this.evaluate(cone[index]);
    this.work += cone.length;
  }
}
