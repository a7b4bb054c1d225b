import type { Executable, Fault } from '../program/executable.js';
import { allTransitions } from '../program/program.js';
import type { SymbolicStep } from '../semantics/symbolic-step.js';
import type { Element } from '../support/element.js';
import type { Scalar } from '../system/term.js';

export type FindingKind = 'unreachable-state' | 'dead-transition' | Fault;

/** Something that should happen in some run (a state is entered, a transition taken), or in none (a fault). */
export interface Objective {
  kind: FindingKind;
  element: Element;
  condition: Scalar;
}

export const isCoverage = ({ kind }: { kind: FindingKind }): boolean =>
  kind === 'unreachable-state' || kind === 'dead-transition';

export function coverageObjectives(
  { states, program, unexamined }: Executable,
  { observed }: SymbolicStep,
): Objective[] {
  const conditions = new Map(observed.map(({ what, element, condition }) => [`${what} ${element.id}`, condition]));
  const objective = (kind: FindingKind, what: string, element: Element): Objective => ({
    kind,
    element,
    condition: conditions.get(`${what} ${element.id}`) ?? false,
  });
  return [
    ...states.map(({ element }) => objective('unreachable-state', 'entered', element)),
    ...allTransitions(program).flatMap(({ element }) =>
      unexamined.has(element.id) ? [] : [objective('dead-transition', 'taken', element)],
    ),
  ];
}

export function faultObjectives({ observed }: SymbolicStep): Objective[] {
  return observed.flatMap(({ what, element, condition }) =>
    what === 'entered' || what === 'taken' || what === 'cut' ? [] : [{ kind: what, element, condition }],
  );
}
