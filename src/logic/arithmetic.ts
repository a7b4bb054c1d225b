/** Where IEEE arithmetic and the reals can part ways. */
import { isMath } from './operators.js';
import { isSafe } from './range.js';
import { dependents, rewrite, slice, type System, termsOf } from './system.js';
import { isTerm, type Leaf, leaf, rangeOf, type Scalar, type Term } from './term.js';

/** `machine` is IEEE floats and exact integers. A fact shown in one arithmetic is not a fact in the other. */
export type Arithmetic = 'machine' | 'reals';

const ROUNDING: ReadonlySet<string> = new Set(['add', 'sub', 'mul', 'toDouble']);

/** Whether a solver that reads floats as reals could compute the term differently from IEEE arithmetic. */
export function roundsDifferently(term: Term): boolean {
  const { op, args, range } = term;
  const onSmallIntegers = (): boolean => args.every((arg) => isSafe(rangeOf(arg)));
  if (op === 'rem') return !onSmallIntegers();
  if (ROUNDING.has(op)) return !(isSafe(range) && onSmallIntegers());
  return op === 'div' || op === 'toSingle' || isMath(op);
}

/** For each goal, whether it is reached by the same runs in both arithmetics. */
export function exactGoals(system: System): boolean[] {
  const inexact: ReadonlySet<Scalar> = dependents(system, roundsDifferently);
  return system.goals.map((goal) => goal === false || !(inexact.has(goal) || inexact.has(system.constraint)));
}

function isNonlinear({ op, args }: Term): boolean {
  if (op === 'mul' || op === 'imul') return args.every(isTerm);
  return ['div', 'idiv', 'imod', 'rem'].includes(op) && isTerm(args[1] ?? 0);
}

/** Whether the system neither multiplies two unknowns nor divides by one. */
export const isLinear = (system: System): boolean => !termsOf(system).some(isNonlinear);

/** The inputs whose values, over any number of steps, go into such a product or quotient, or into a maths function. */
export function nonlinearInputs(system: System): Leaf[] {
  const nextOf = new Map<Term, Scalar>(system.state.map(({ leaf: variable, next }) => [variable, next]));
  const reached = new Set(termsOf(system).filter((term) => isNonlinear(term) || isMath(term.op)));
  for (const term of reached) {
    const sources = term.op === 'leaf' ? [nextOf.get(term) ?? 0] : term.args;
    for (const source of sources) if (isTerm(source) && !source.boolean) reached.add(source);
  }
  return system.inputs.filter((input) => reached.has(input));
}

/** The system with the result of each rounding left free. It has every IEEE run and more, and rounds nothing. */
export function withFreeRounding(system: System): System {
  const rounded = termsOf(system).filter(roundsDifferently);
  const free = new Map<Term, Leaf>(
    rounded.map((term, at) => [term, leaf(`(rounded ${at})`, { sort: 'real' }, term.range)]),
  );
  const loose = rewrite({ ...system, inputs: [...system.inputs, ...free.values()] }, (term) => free.get(term));
  return slice(loose, loose.goals);
}
