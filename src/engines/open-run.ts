/** A few steps from a state that simulation has reached, with their inputs left to the solver. What is known of the state keeps them small. */
import { nonlinearInputs } from '../logic/arithmetic.js';
import { GuidedEncoder } from '../logic/smt-guided.js';
import { conjunction } from '../logic/smt-text.js';
import { constantOf } from '../logic/step-function.js';
import { isShallow, type System, termsOf } from '../logic/system.js';
import { and, eq, type Leaf, leaf, type Scalar, type Term } from '../logic/term.js';
import { evaluate, leavesUnder, rebuild, rebuildLazily } from '../logic/traverse.js';
import { times } from '../support/collections.js';
import { type Landmark, landmarkAtStart, stretchesOf } from './landmarks.js';
import { modelValues } from './model.js';
import type { Solver } from './solver.js';

const TRIES = 2;
/** A variable with no more values than this decides which code runs. */
const FEW_VALUES = 32;
/** In terms. */
const MOST_WITH_PRODUCTS = 3000;

/** What all open runs of one system have in common. */
export class Stepping {
  /** The inputs that keep their values. On a large system, one nonlinear question can take the solver's whole time. */
  readonly held: ReadonlySet<Leaf>;

  constructor(readonly system: System) {
    this.held = new Set(termsOf(system).length > MOST_WITH_PRODUCTS ? nonlinearInputs(system) : []);
  }
}

export interface FoundRun {
  from: Landmark;
  steps: Float64Array[];
}

export class OpenRun {
  /** After the last step. */
  state: Scalar[];
  /** What the steps must satisfy. */
  condition: Scalar = true;
  private readonly inputs: Leaf[][] = [];
  /** The inputs of the steps to the landmark, if they are to be taken again. */
  private readonly past: Float64Array[] = [];

  /** `loose` are free constants that the solver may choose anew, as far as the run to the landmark keeps its course. */
  constructor(
    private readonly stepping: Stepping,
    private readonly from: Landmark,
    private readonly loose: readonly Leaf[] = [],
  ) {
    const { system } = stepping;
    const first = loose.length > 0 ? from.history.start : from.state;
    this.state = system.state.map((variable, at) =>
      loose.includes(variable.leaf) ? variable.leaf : constantOf(variable.leaf, first[at]),
    );
    if (loose.length > 0) this.retrace();
  }

  private retrace(): void {
    const { system } = this.stepping;
    const { history } = this.from;
    const old = new Map(system.state.map((variable, at) => [variable.leaf, history.start[at]]));
    for (const { inputs, count } of stretchesOf(history)) this.past.push(...times(count, () => inputs));
    for (const inputs of this.past) {
      this.advance(system.inputs.map((input, at) => constantOf(input, inputs[at])));
      const known = evaluate(this.state, (constant) => constantOf(constant, old.get(constant) as number));
      this.pin(known.map(Number));
    }
  }

  private advance(inputs: readonly Scalar[]): (term: Scalar) => Scalar {
    const { system } = this.stepping;
    const images = new Map<Term, Scalar>(system.state.map((variable, at) => [variable.leaf, this.state[at]]));
    system.inputs.forEach((input, at) => images.set(input, inputs[at]));
    const imageOf = isShallow(system) ? rebuildLazily(images) : rebuild(termsOf(system), (term) => images.get(term));
    this.state = system.state.map(({ next }) => imageOf(next));
    this.condition = and(this.condition, imageOf(system.constraint));
    return imageOf;
  }

  /** Adds a step, and gives what each of the system's terms is in it. */
  extend(): (term: Scalar) => Scalar {
    const { system, held } = this.stepping;
    const last = this.from.history.stretch.inputs;
    const fresh = system.inputs.map((input) => leaf(`${input.name} ${this.inputs.length}`, input.domain, input.range));
    this.inputs.push(fresh);
    return this.advance(system.inputs.map((input, at) => (held.has(input) ? last[at] : fresh[at])));
  }

  /** Holds each variable with few values to the one that it has here. The solver can still choose other data. */
  pin(known: ArrayLike<number>): void {
    for (const [at, { leaf: variable }] of this.stepping.system.state.entries()) {
      const { lo, hi, whole, nan } = variable.range;
      if (!variable.domain.values && !(whole && !nan && hi - lo < FEW_VALUES)) continue;
      const value = constantOf(variable, known[at]);
      this.condition = and(this.condition, eq(this.state[at], value));
      this.state[at] = value;
    }
  }

  /** A run on which a goal holds. The values that it does not read stay as they were. */
  async solve(goal: Scalar, solver: Solver, stillWanted: () => boolean): Promise<FoundRun | undefined> {
    if (goal === false) return undefined;
    const used = leavesUnder([goal]);
    const encoder = new GuidedEncoder({ state: [], inputs: used, constraint: true, goals: [goal] });
    encoder.assert(conjunction([encoder.declareLeaves(used, 0), encoder.formula(goal, 0), ...encoder.refinements]));
    const answer = await solver.checkScript(`(push 1)${encoder.flush()}`, stillWanted, TRIES);
    const wanted = used.map((input): [Leaf, number] => [input, 0]);
    const values = answer === 'sat' && (await modelValues(solver, encoder, wanted));
    await solver.send('(pop 1)');
    if (!values) return undefined;
    const chosen = new Map<Leaf, number>(used.map((input, at) => [input, Number(values[at])]));
    const { start, stretch } = this.from.history;
    const withChosen = (leaves: readonly Leaf[], old: Float64Array): Float64Array =>
      Float64Array.from(leaves, (each, at) => chosen.get(each) ?? old[at]);
    const variables = this.stepping.system.state.map((variable) => variable.leaf);
    return {
      from: this.loose.length > 0 ? landmarkAtStart(withChosen(variables, start), stretch.inputs) : this.from,
      steps: [...this.past, ...this.inputs.map((fresh) => withChosen(fresh, stretch.inputs))],
    };
  }
}
