/** A transition system's step on vectors of doubles. */
import { lazyStep } from './lazy-step.js';
import type { Constant } from './operators.js';
import { isSafe } from './range.js';
import { generatedStep, type StepFunction } from './step-code.js';
import { isShallow, plainestValue, type Run, type System, termsOf } from './system.js';
import type { Leaf, Scalar } from './term.js';

export type { StepFunction };

/** Whether every variable fits a double exactly, as the compiled step needs. */
export function fitsDoubles({ state, inputs }: System): boolean {
  return [...state.map(({ leaf }) => leaf), ...inputs].every(
    (leaf) => leaf.domain.sort !== 'int' || isSafe(leaf.range),
  );
}

/** Whether every free value can at least be chosen among the doubles. A run that is found then needs confirming. */
export function hasDoubleValues({ state, inputs }: System): boolean {
  const free = [...state.filter(({ initial }) => initial === undefined).map(({ leaf }) => leaf), ...inputs];
  return free.every(({ domain }) => domain.sort !== 'int' || Number.isSafeInteger(plainestValue(domain)));
}

/** Below this many terms, code that computes them all is soon optimized, and is then the faster. */
const LAZY_SIZE = 300;

const isLazy = (system: System): boolean => termsOf(system).length >= LAZY_SIZE && isShallow(system);

export const compileStep = (system: System): StepFunction => (isLazy(system) ? lazyStep : generatedStep)(system);

/** Gives a 1 or a 0 for each of some conditions on a system's state. The next call overwrites its result. */
export function compileConditions(system: System, conditions: readonly Scalar[]): (state: Float64Array) => Uint8Array {
  const variables = system.state.map((variable) => ({ ...variable, next: 0 }));
  const step = compileStep({ state: variables, inputs: [], constraint: true, goals: conditions });
  const [unused, holds] = [new Float64Array(variables.length), new Uint8Array(conditions.length)];
  return (state) => {
    step(state, unused, unused, holds);
    return holds;
  };
}

/** About how many terms a step evaluates. Most choices are on branches that it does not take. */
export function costOfStep(system: System): number {
  const terms = termsOf(system);
  const skipped = isLazy(system) ? 0.8 * terms.filter(({ op }) => op === 'ite').length : 0;
  return Math.ceil(terms.length - skipped) + 40;
}

export const initialVector = ({ state }: System, given: Run['initial'] = new Map()): Float64Array =>
  Float64Array.from(state, ({ leaf, initial }) =>
    Number(initial ?? given.get(leaf.name) ?? plainestValue(leaf.domain)),
  );

/** What a number in a vector stands for, since truth values are held there as 0 and 1. */
export const constantOf = (leaf: Leaf, value: number): Constant => (leaf.boolean ? value !== 0 : value);
