// The baseline: one SMT-LIB script, given to the same WebAssembly Z3 that chartcheck uses.
import { readFileSync } from 'node:fs';
import { SolverPool } from '../dist/engines/solver.js';

const pool = new SolverPool(1);
console.log((await pool.session(0).send(readFileSync(process.argv[2], 'utf8'))).trim());
pool.close();
