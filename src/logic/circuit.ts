/** A sequential circuit, in the terms of a SAT solver. It is plain data, so that it can be sent to a thread. */

/** A variable's number, negative for its negation. */
export type Literal = number;
export const ON: Literal = 1;

/** A condition on the state, as it is before a step and after it. */
export interface Latch {
  now: Literal;
  next: Literal;
  /** Undefined if it may start either way. */
  initial: boolean | undefined;
}

/** States in which some latches have certain values. Each is a latch's position from 1, negative if it is off. */
export type Cube = readonly number[];

export interface Circuit {
  variables: number;
  /** They define the gates, and say what holds in every step. Each ends in 0. */
  clauses: Int32Array;
  latches: Latch[];
  /** The latches from here on only restate the others. Each probably always holds. */
  firstGuess: number;
  /** The variables that are neither gates nor latches. */
  inputs: Literal[];
  goals: Literal[];
}

export class Gates {
  variables = ON;
  readonly clauses: Literal[] = [ON, 0];

  fresh(): Literal {
    return ++this.variables;
  }

  require(...clause: Literal[]): void {
    if (!clause.includes(ON)) this.clauses.push(...clause, 0);
  }

  and(a: Literal, b: Literal): Literal {
    if (a === -ON || b === -ON || a === -b) return -ON;
    if (a === ON || a === b) return b;
    if (b === ON) return a;
    const out = this.fresh();
    this.clauses.push(-out, a, 0, -out, b, 0, out, -a, -b, 0);
    return out;
  }

  choose(test: Literal, a: Literal, b: Literal): Literal {
    if (test === ON || a === b) return a;
    if (test === -ON) return b;
    if (Math.abs(a) === ON) return a === ON ? -this.and(-test, -b) : this.and(-test, b);
    if (Math.abs(b) === ON) return this.choose(-test, b, a);
    const out = this.fresh();
    this.clauses.push(-test, -a, out, 0, -test, a, -out, 0, test, -b, out, 0, test, b, -out, 0);
    return out;
  }
}
