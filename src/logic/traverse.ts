import type { Constant } from './operators.js';
import { apply, isTerm, type Leaf, type Scalar, type Term } from './term.js';

let walks = 0;

/** Every term under the roots, operands before their users. `beyond` continues the walk at a leaf, and must start none. */
export function termsUnder(
  roots: Iterable<Scalar>,
  beyond?: (leaf: Leaf) => Scalar | undefined,
  skipped?: ReadonlySet<Term>,
): Term[] {
  const walk = ++walks;
  const found: Term[] = [];
  const visit = (value: Scalar | undefined): void => {
    if (typeof value !== 'object' || value.lastWalk === walk || skipped?.has(value)) return;
    value.lastWalk = walk;
    found.push(value);
  };
  for (const root of roots) visit(root);
  for (let at = 0; at < found.length; at++) {
    const term = found[at];
    if (term.op === 'leaf') visit(beyond?.(term));
    else for (let index = 0; index < term.args.length; index++) visit(term.args[index]);
  }
  return found.sort((a, b) => a.id - b.id);
}

export const leavesUnder = (roots: Iterable<Scalar>): Leaf[] => termsUnder(roots).filter((term) => term.op === 'leaf');

/** Rebuilds the terms with some replaced, and returns the mapping from old to new. */
export function rebuild(terms: readonly Term[], replace: (term: Term) => Scalar | undefined): (old: Scalar) => Scalar {
  const images = new Map<Term, Scalar>();
  const imageOf = (value: Scalar): Scalar => (isTerm(value) ? (images.get(value) ?? value) : value);
  for (const term of terms) {
    images.set(term, replace(term) ?? (term.op === 'leaf' ? term : apply(term.op, term.args.map(imageOf))));
  }
  return imageOf;
}

/** The same for some leaves, rebuilding only what is asked for and not ruled out. It recurses over the terms. */
export function rebuildLazily(leaves: ReadonlyMap<Term, Scalar>): (old: Scalar) => Scalar {
  const images = new Map(leaves);
  const imageOf = (value: Scalar): Scalar => {
    if (!isTerm(value) || value.op === 'leaf') return isTerm(value) ? (images.get(value) ?? value) : value;
    let image = images.get(value);
    if (image !== undefined) return image;
    const { op, args } = value;
    const first = imageOf(args[0]);
    if (op === 'ite' && !isTerm(first)) image = imageOf(args[first ? 1 : 2]);
    else if ((op === 'and' || op === 'or') && first === (op === 'or')) image = first;
    else {
      // A plain loop takes no second frame of the stack.
      const operands = [first];
      for (let at = 1; at < args.length; at++) operands.push(imageOf(args[at]));
      image = apply(op, operands);
    }
    images.set(value, image);
    return image;
  };
  return imageOf;
}

/** The value of each root when the leaves have the given values. */
export function evaluate(roots: readonly Scalar[], valueOf: (leaf: Leaf) => Constant): Constant[] {
  const imageOf = rebuild(termsUnder(roots), (term) => (term.op === 'leaf' ? valueOf(term) : undefined));
  return roots.map(imageOf) as Constant[];
}

/** The value with some of its leaves replaced. */
export function substitute(value: Scalar, images: ReadonlyMap<Leaf, Scalar>): Scalar {
  return rebuild(termsUnder([value]), (term) => (term.op === 'leaf' ? images.get(term) : undefined))(value);
}

/** How deeply terms may nest for a function to recurse over them. */
export const SAFE_NESTING = 2500;

/** The longest chain of operands among terms that are in their order. */
export function nestingOf(terms: readonly Term[]): number {
  const depths = new Map<Scalar, number>();
  let deepest = 0;
  for (const term of terms) {
    let depth = 1;
    for (const arg of term.args) depth = Math.max(depth, 1 + (depths.get(arg) ?? 0));
    depths.set(term, depth);
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}
