/** Changes a few inputs so that a step takes a chosen branch, by working back from its conditions. No solver is needed. */
import { isShallow, type System } from '../logic/system.js';
import { Kind, tableOf, type TermTable } from '../logic/term-table.js';
import { isBoolean, isOp, isTerm } from '../logic/term.js';
import { times } from '../support/collections.js';
import type { Random } from '../support/random.js';
import { OpenTerms } from './open-terms.js';
import type { Sampler } from './sampler.js';

const REPAIRS = 8;
const TRIES = 12;
const WAYS_COMPARED = [1, 4, 12];

/** How often a variable, by its position, has had a value. */
type Frequency = (variable: number, value: number) => number;

/** A condition, by its row, and the value that it is to have. */
type Demand = [condition: number, wanted: boolean];

interface Way {
  demands: Demand[];
  value: number;
}

export class Steering {
  private readonly table: TermTable;
  private readonly terms: OpenTerms;
  /** What is worth changing: the next values of variables with few values, and the goals. */
  private readonly updates: { at: number; variable?: number }[];
  private readonly isUsable: boolean;

  constructor(
    system: System,
    private readonly sampler: Sampler,
    private readonly random: Random,
  ) {
    this.table = tableOf(system);
    this.terms = new OpenTerms(this.table);
    this.updates = system.state.flatMap(({ next }, variable) =>
      isTerm(next) && (next.boolean || isOp(next, 'ite')) ? { at: this.table.nextAt[variable], variable } : [],
    );
    this.isUsable = isShallow(system);
  }

  /** Terms evaluated so far. */
  get work(): number {
    return this.terms.work;
  }

  private isMet([condition, wanted]: Demand): boolean {
    return (this.terms.values[condition] !== 0) === wanted;
  }

  private isOpenChoice(at: number): boolean {
    return this.terms.isOpen(at) && this.table.kinds[at] === Kind.ite;
  }

  /** Follows the choices in a term at random. Gives what they demand, and the row that they end in. */
  private pathFrom(start: number): { demands: Demand[]; end: number } {
    const { terms } = this;
    const { operands } = this.table;
    const demands: Demand[] = [];
    let end = start;
    while (this.isOpenChoice(end)) {
      const test = operands[4 * end];
      const holds = terms.isOpen(test) ? this.random.next() < 0.5 : terms.values[test] !== 0;
      if (terms.isOpen(test)) demands.push([test, holds]);
      end = operands[4 * end + (holds ? 1 : 2)];
    }
    return { demands, end };
  }

  /** Tries other values for the inputs under a comparison, the constants that they meet among them. */
  private search(demand: Demand): void {
    const { random, terms } = this;
    const { cone, inputs, met } = terms.under(demand[0]);
    for (let tries = 0; tries < TRIES && inputs.length > 0; tries++) {
      const input = random.pick(inputs);
      const before = terms.inputs[input];
      terms.setInput(input, this.sampler.near(input, met));
      terms.refresh(cone);
      if (this.isMet(demand)) return;
      terms.setInput(input, before);
    }
    terms.refresh(cone);
  }

  /** What makes a comparison of a choice come out as wanted. */
  private wayToCompare([at, wanted]: Demand): Way | undefined {
    const { operands, operators } = this.table;
    const [a, b] = [operands[4 * at], operands[4 * at + 1]];
    const [x, y] = [this.terms.values[a], this.terms.values[b]];
    if (this.isOpenChoice(a)) return this.wayTo(a, (value) => operators[at](value, y, 0) === wanted);
    return this.isOpenChoice(b) ? this.wayTo(b, (value) => operators[at](x, value, 0) === wanted) : undefined;
  }

  private satisfy(first: Demand): void {
    const { terms, random } = this;
    const { kinds, operands } = this.table;
    const pending = [first];
    for (let count = 0; count < 200 && pending.length > 0; count++) {
      const demand = pending.pop() as Demand;
      if (this.isMet(demand)) continue;
      const [at, wanted] = demand;
      const kind = kinds[at];
      if (kind === Kind.given) terms.setInput(terms.inputIn(at), Number(wanted));
      else if (kind === Kind.not) pending.push([operands[4 * at], !wanted]);
      else if (kind === Kind.and || kind === Kind.or) {
        const open = [operands[4 * at], operands[4 * at + 1]].filter((operand) => terms.isOpen(operand));
        for (const operand of wanted === (kind === Kind.and) ? open : [random.pick(open)])
          pending.push([operand, wanted]);
      } else if (kind === Kind.ite)
        pending.push(...(this.wayTo(at, (value) => (value !== 0) === wanted, wanted)?.demands ?? []));
      else {
        const way = random.next() < 0.3 ? undefined : this.wayToCompare(demand);
        if (way?.demands.length) pending.push(...way.demands);
        else this.search(demand);
      }
    }
  }

  /** What makes a term's choices end in a value that fits. An open Boolean at their end is to have the value `truth`. */
  private wayTo(start: number, fits: (value: number) => boolean, truth?: boolean): Way | undefined {
    for (let tries = 0; tries < TRIES; tries++) {
      const { demands, end } = this.pathFrom(start);
      const [value, isOpen] = [this.terms.values[end], this.terms.isOpen(end)];
      if (isOpen && truth !== undefined && isBoolean(this.table.rows[end]))
        return { demands: [...demands, [end, truth]], value: Number(truth) };
      if (fits(value) || (isOpen && tries > TRIES / 2)) return { demands, value };
    }
    return undefined;
  }

  /** Of a few ways to change something, the one to the value that has been seen least. */
  private chooseDemands(goals: readonly number[], frequency: Frequency): Demand[] {
    const { random, terms } = this;
    const all = [...this.updates, ...goals.map((goal) => ({ at: this.table.goalAt[goal], variable: undefined }))];
    const targets = all.filter(({ at }) => terms.visit(at));
    const ways = times(targets.length > 0 ? random.pick(WAYS_COMPARED) : 0, () => random.pick(targets)).flatMap(
      ({ at, variable }) => {
        const now = terms.values[at];
        const way = this.wayTo(at, (value) => value !== now, now === 0);
        return way ? { demands: way.demands, seen: variable === undefined ? 0 : frequency(variable, way.value) } : [];
      },
    );
    return ways.sort((a, b) => a.seen - b.seen)[0]?.demands ?? [];
  }

  /** Inputs close to `previous` under which some variable, or one of these goals, is likely to go another way. */
  next(
    previous: Float64Array,
    state: Float64Array,
    goals: readonly number[],
    frequency: Frequency,
  ): Float64Array | undefined {
    if (!this.isUsable) return undefined;
    const { terms } = this;
    terms.enter(state, previous);
    const demands = this.chooseDemands(goals, frequency);
    if (demands.length === 0) return undefined;
    const { cone } = terms.under(...demands.map(([condition]) => condition));
    for (let repairs = 0; repairs < REPAIRS; repairs++) {
      const unmet = demands.filter((demand) => !this.isMet(demand));
      if (unmet.length === 0) break;
      for (const demand of unmet) this.satisfy(demand);
      terms.refresh(cone);
    }
    return terms.inputs;
  }
}
