/** Starts the command from its bundle. It stands in for `start.cts` until `tsc` runs again, so it is never stale. */
import v8 = require('node:v8');
import bundle = require('./bundle.cjs');

export = (args: string[]): Promise<number> => {
  const { main } = bundle.load();
  // Inlining makes V8's optimizer so slow that a run of seconds is over before it gains. A flag that is set before
  // loading would have the bytecode rejected.
  v8.setFlagsFromString('--no-turbo-inlining');
  return main(args);
};
