/** The transition system: all that the engines see of a model. */
import { getOrAdd } from '../support/collections.js';
import type { RunLength } from '../support/run-length.js';
import type { Constant } from './operators.js';
import { type Domain, isTerm, type Leaf, type Scalar, type Term } from './term.js';
import { nestingOf, rebuild, SAFE_NESTING, termsUnder } from './traverse.js';

export interface StateVariable {
  /** A hint for searches: once this flag is set, the run is over and the other values mean nothing. */
  endsRun?: boolean;
  readonly leaf: Leaf;
  /** Undefined when it may start with any value of its domain. */
  readonly initial: Constant | undefined;
  /** Its value after a step, over the state before it and the step's inputs. */
  readonly next: Scalar;
  /** A hint for the engines' heuristics; no verdict depends on it. */
  readonly role: 'control' | 'timer' | 'data';
  /** Another hint: the name of a variable that it probably equals. */
  readonly twin?: string;
  /** Another: it is probably 0 except while the variable of this name has this value. */
  readonly inUseWhile?: { name: string; value: Constant };
  /**
   * No mere hint: only its own `next` and the goals read it, and a larger value never makes the first smaller or one of
   * the others false.
   */
  readonly monotone?: boolean;
}

/** A transition system (I, R): I is the initial values, and R the `next` terms under the constraint. */
export interface System {
  readonly state: readonly StateVariable[];
  readonly inputs: readonly Leaf[];
  /** Only steps on which this holds are considered. */
  readonly constraint: Scalar;
  /** Conditions on a step. The question for each is whether some run has a step on which it holds. */
  readonly goals: readonly Scalar[];
}

/** The inputs of one step, by name. */
export type Given = ReadonlyMap<string, Constant>;

/** A run, by variable name. What it leaves out has its domain's plainest value. */
export interface Run {
  readonly initial: ReadonlyMap<string, Constant>;
  readonly steps: RunLength<Given>;
}

/** False, an enumeration's default, or the value nearest to zero. */
export function plainestValue({ sort, min = -Infinity, max = Infinity, values }: Domain): Constant {
  return sort === 'bool' ? false : (values?.[0] ?? (min > 0 ? min : max < 0 ? max : 0));
}

const termsOfSystems = new WeakMap<System, readonly Term[]>();

export function termsOf(system: System): readonly Term[] {
  const { state, inputs, constraint, goals } = system;
  const terms =
    termsOfSystems.get(system) ??
    termsUnder([...state.flatMap(({ leaf, next }) => [leaf, next]), ...inputs, constraint, ...goals]);
  termsOfSystems.set(system, terms);
  return terms;
}

/** From here on, ranges and the solver take long enough for cheaper tries to come first. */
export const isLarge = (system: System): boolean => termsOf(system).length >= 1000;

const shallowSystems = new WeakMap<System, boolean>();

/** Whether a function may recurse over its terms. */
export function isShallow(system: System): boolean {
  const shallow = shallowSystems.get(system) ?? nestingOf(termsOf(system)) <= SAFE_NESTING;
  shallowSystems.set(system, shallow);
  return shallow;
}

/** The part of the system that the goals and the constraint depend on. */
export function slice(system: System, goals: readonly Scalar[]): System {
  const nextOf = new Map(system.state.map(({ leaf, next }) => [leaf, next]));
  const cone = new Set(termsUnder([system.constraint, ...goals], (leaf) => nextOf.get(leaf)));
  return {
    state: system.state.filter(({ leaf }) => cone.has(leaf)),
    inputs: system.inputs.filter((input) => cone.has(input)),
    constraint: system.constraint,
    goals,
  };
}

/** The system with some terms replaced. A variable that becomes anything but a new leaf is dropped. */
export function rewrite(system: System, replace: (term: Term) => Scalar | undefined): System {
  const imageOf = rebuild(termsOf(system), replace);
  const kept = new Set<Leaf>();
  const survivor = (old: Leaf): Leaf[] => {
    const image = imageOf(old);
    if (!isTerm(image) || image.op !== 'leaf' || image.name !== old.name || kept.has(image)) return [];
    kept.add(image);
    return [image];
  };
  return {
    state: system.state.flatMap((old) => survivor(old.leaf).map((leaf) => ({ ...old, leaf, next: imageOf(old.next) }))),
    inputs: system.inputs.flatMap(survivor),
    constraint: imageOf(system.constraint),
    goals: system.goals.map(imageOf),
  };
}

/** The terms that a source's value can flow into, over any number of steps, by way of terms that pass it on. */
export function dependents(
  system: System,
  isSource: (term: Term) => boolean,
  passesOn: (term: Term) => boolean = () => true,
): Set<Term> {
  const terms = termsOf(system);
  const found = new Set(terms.filter(isSource));
  if (found.size === 0) return found;
  const users = new Map<Scalar, Term[]>();
  for (const term of terms) for (const arg of term.args) if (isTerm(arg)) getOrAdd(users, arg, () => []).push(term);
  for (const { leaf, next } of system.state) getOrAdd(users, next, () => []).push(leaf);
  for (const term of found) for (const user of users.get(term) ?? []) if (passesOn(user)) found.add(user);
  return found;
}
