/** The thread in which a circuit is worked on. Its first message is the circuit, and each later one asks for a round. */
import { parentPort } from 'node:worker_threads';
import { loadCadical } from 'cadical-wasm';
import type { Circuit } from '../../logic/circuit.js';
import { CircuitProver } from './circuit-prover.js';

export interface RoundRequest {
  goals: number[];
  /** States that have been reached since the last request, with a 1 or a 0 for each latch. */
  states: Uint8Array[];
  isFirst: boolean;
}

const module = await loadCadical();

parentPort?.once('message', (circuit: Circuit) => {
  const prover = new CircuitProver(module, circuit);
  parentPort?.on('message', ({ goals, states, isFirst }: RoundRequest) => {
    for (const state of states) prover.reached.add(state);
    parentPort?.postMessage(prover.round(goals, isFirst));
  });
});
