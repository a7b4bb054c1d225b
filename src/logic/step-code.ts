/** Compiles a transition system's step to a JavaScript function. */
import { isMath, OPERATORS } from './operators.js';
import { isSafe } from './range.js';
import { type System, termsOf } from './system.js';
import { type Application, isTerm, rangeOf, type Scalar, type Term } from './term.js';

/**
 * One step in IEEE arithmetic, with Booleans as 0 and 1. It fills `next` and `goals`, and returns whether the
 * constraint held. `next` must not be `state`.
 */
export type StepFunction = (
  state: Float64Array,
  inputs: Float64Array,
  next: Float64Array,
  goals: Uint8Array,
  /** The positions of the only goals that need be filled. */
  watched?: readonly number[],
) => boolean;

/** V8 does not optimize longer functions. */
const TERMS_PER_FUNCTION = 1200;

function expression(term: Application, [a, b, c]: string[]): string {
  const { op } = term;
  const general = `ops.${op}(${a}, ${b ?? 0})`;
  const small = isSafe(term.range) && term.args.every((arg) => isSafe(rangeOf(arg)));
  const floats = term.args.every((arg) => !mayBeBig(arg));
  if (isMath(op)) return general;
  switch (op) {
    case 'not':
      return `!${a}`;
    case 'and':
      return `${a} && ${b}`;
    case 'or':
      return `${a} || ${b}`;
    case 'ite':
      return `${a} ? ${b} : ${c}`;
    case 'eq':
      return `${a} == ${b}`;
    case 'lt':
      return `${a} < ${b}`;
    case 'le':
      return `${a} <= ${b}`;
    case 'iadd':
    case 'isub':
    case 'imul':
      return small ? `${a} ${{ iadd: '+', isub: '-', imul: '*' }[op]} ${b} + 0` : general;
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
      return floats ? `${a} ${{ add: '+', sub: '-', mul: '*', div: '/' }[op]} ${b}` : general;
    case 'toInteger':
      return small ? `${a} + 0` : general;
    case 'min':
    case 'max':
      return small ? `${b} ${op === 'min' ? '<' : '>'} ${a} ? ${b} : ${a}` : general;
    default:
      return general;
  }
}

export function mayBeBig(value: Scalar): boolean {
  if (!isTerm(value)) return typeof value === 'bigint';
  return !['leaf', 'add', 'sub', 'mul', 'div'].includes(value.op) && value.range.whole && !isSafe(value.range);
}

/** Compiles the step to JavaScript. The source holds only numbers and our own operator names, never a model's text. */
export function generatedStep(system: System): StepFunction {
  const terms = termsOf(system);
  const position = new Map<Term, number>(terms.map((term, index) => [term, index]));
  const loads = new Map<Term, string>([
    ...system.state.map(({ leaf }, index): [Term, string] => [leaf, `state[${index}]`]),
    ...system.inputs.map((leaf, index): [Term, string] => [leaf, `inputs[${index}]`]),
  ]);
  const lastPart = Math.floor(Math.max(0, terms.length - 1) / TERMS_PER_FUNCTION);
  const parts = Array.from({ length: lastPart + 1 }, (): string[] => []);
  const partOf = (term: Term): number => Math.floor((position.get(term) as number) / TERMS_PER_FUNCTION);
  const shared = new Set<Term>();
  const text = (value: Scalar, part: number): string => {
    if (!isTerm(value)) return typeof value === 'bigint' ? `(${value}n)` : Object.is(value, -0) ? '(-0)' : `(${value})`;
    const at = position.get(value);
    if (partOf(value) === part) return `t${at}`;
    if (!shared.has(value)) parts[partOf(value)].push(`shared[${at}] = t${at};`);
    shared.add(value);
    return `shared[${at}]`;
  };
  for (const [index, term] of terms.entries()) {
    const part = partOf(term);
    const operands = term.args.map((arg) => text(arg, part));
    const value = term.op === 'leaf' ? `${loads.get(term)}${term.boolean ? ' !== 0' : ''}` : expression(term, operands);
    parts[part].push(`const t${index} = ${value};`);
  }
  const store = (target: string, value: Scalar): void => {
    const part = isTerm(value) ? partOf(value) : lastPart;
    parts[part].push(`${target} = ${mayBeBig(value) ? 'Number' : '+'}(${text(value, part)});`);
  };
  system.state.forEach(({ next }, index) => store(`next[${index}]`, next));
  system.goals.forEach((goal, index) => store(`goals[${index}]`, goal));
  parts[lastPart].push(`return ${text(system.constraint, lastPart)};`);

  const signature = '(state, inputs, next, goals)';
  const functions = parts.map((lines, index) => `function part${index}${signature} {\n${lines.join('\n')}\n}`);
  const calls = parts.map((_, index) => `part${index}${signature}`).join(', ');
  const source = `${functions.join('\n')}\nreturn ${lastPart === 0 ? 'part0' : `${signature} => (${calls})`};`;
  return new Function('ops', 'shared', source)(OPERATORS, new Array(terms.length).fill(0)) as StepFunction;
}
