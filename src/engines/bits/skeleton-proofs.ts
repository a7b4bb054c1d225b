/** Proves what rests on control alone, with a SAT solver on the system's skeleton. That takes a fraction of Z3's time. */
import { Worker } from 'node:worker_threads';
import type { Cube } from '../../logic/circuit.js';
import { Skeleton } from '../../logic/skeleton.js';
import { compileConditions } from '../../logic/step-function.js';
import { isTerm, not } from '../../logic/term.js';
import { isStackOverflow } from '../../support/errors.js';
import type { Board, Proof, Task } from '../board.js';
import { trueAtStart } from '../guesses/guesser.js';
import { unseenCodes } from '../guesses/unseen.js';
import { SolverStopped } from '../lane.js';
import { nestingLemmas } from '../lemmas.js';
import { BorrowedStates, type Hunter } from '../borrowed-states.js';
import type { RoundResult } from './circuit-prover.js';
import type { RoundRequest } from './worker.js';

/** In milliseconds: how long it may go on without settling a goal. That grows with each variable of the circuit. */
const LEAST_PATIENCE = 1500;
const PATIENCE_PER_VARIABLE = 0.2;
const MOST_GUESSES = 500;
const STATES_PER_ROUND = 1000;

/** Undefined if the system nests too deeply. */
function skeletonOf(board: Board, { system }: Task, states: readonly Float64Array[]): Skeleton | undefined {
  const guesses = [...nestingLemmas(system), ...(states.length > 0 ? unseenCodes(system, states) : [])];
  try {
    return board.inTime(
      () => new Skeleton(system, trueAtStart(system, guesses).filter(isTerm).slice(0, MOST_GUESSES)),
      true,
    );
  } catch (error) {
    if (isStackOverflow(error)) return undefined;
    throw error;
  }
}

class SkeletonProofs {
  private readonly cubes: Cube[] = [];
  private readonly proof: Proof;
  private readonly latchesIn: (state: Float64Array) => Uint8Array;
  private readonly hopeless = new Set<number>();

  constructor(
    private readonly board: Board,
    private readonly task: Task,
    private readonly skeleton: Skeleton,
  ) {
    this.proof = { k: 0, lemmas: () => this.cubes.map((cube) => skeleton.excluding(cube)) };
    this.latchesIn = compileConditions(task.system, skeleton.meanings);
  }

  private get hopeful(): number[] {
    return this.board.openIn(this.task).filter((position) => !this.hopeless.has(position));
  }

  private post({ cubes, proved, ways }: RoundResult, isFirst: boolean): void {
    const { board, task, skeleton } = this;
    this.cubes.push(...cubes);
    // These need no other lemma, so any proof may use them.
    if (isFirst) board.lemmas.push(...cubes.map((cube) => skeleton.excluding(cube)));
    for (const [position, way] of ways) {
      this.hopeless.add(position);
      board.routes.push({ goal: task.goals[position], waypoints: way.map((cube) => not(skeleton.excluding(cube))) });
    }
    for (const goal of proved.map((position) => task.goals[position]).filter((each) => board.isOpen(each))) {
      board.prove(goal, 'pdr', this.proof, 'reals');
      board.learn(goal, Infinity, 'machine');
    }
  }

  async run(worker: Worker, reached: BorrowedStates): Promise<void> {
    const { circuit } = this.skeleton;
    const patience = LEAST_PATIENCE + PATIENCE_PER_VARIABLE * circuit.variables;
    worker.postMessage(circuit);
    for (let [isFirst, end] = [true, Infinity]; this.hopeful.length > 0 && performance.now() < end; isFirst = false) {
      const states = reached.take(STATES_PER_ROUND).map((state) => this.latchesIn(state).slice());
      const result = await ask(worker, { goals: this.hopeful, states, isFirst });
      if (!result || this.board.closed) return;
      this.post(result, isFirst);
      if (isFirst || result.proved.length + result.ways.size > 0) end = performance.now() + patience;
    }
  }
}

/** Undefined if the thread was stopped first. */
function ask(worker: Worker, request: RoundRequest): Promise<RoundResult | undefined> {
  return new Promise((resolve, reject) => {
    if (worker.threadId < 0) return resolve(undefined);
    const onExit = (): void => resolve(undefined);
    const onError = (error: Error): void => reject(new SolverStopped(`the SAT solver failed: ${error.message}`));
    worker.once('exit', onExit).once('error', onError);
    worker.once('message', (result: RoundResult) => {
      worker.off('exit', onExit).off('error', onError);
      resolve(result);
    });
    worker.postMessage(request);
  });
}

/** Goes on until each open goal is proved or beyond the skeleton, until none has been for a while, or until `closing`. */
export async function proveOnSkeleton(board: Board, hunter: Hunter, closing: AbortSignal): Promise<void> {
  const task = board.taskFor(board.open);
  const worker = new Worker(new URL('./worker.js', import.meta.url), { stdout: true, stderr: true, execArgv: [] });
  closing.addEventListener('abort', () => void worker.terminate());
  try {
    const skeleton = skeletonOf(board, task, new BorrowedStates(task.system, hunter).take(Infinity));
    if (skeleton) await new SkeletonProofs(board, task, skeleton).run(worker, new BorrowedStates(task.system, hunter));
  } finally {
    // An error that comes when no reply is awaited must not end the process.
    worker.on('error', () => undefined);
    void worker.terminate();
  }
}
