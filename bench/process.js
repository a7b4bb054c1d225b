import { spawnSync } from 'node:child_process';

const REPORT_PEAK = `data:text/javascript,import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
if (isMainThread) process.on('exit', () => writeSync(3, String(process.resourceUsage().maxRSS)));`;

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Runs Node once, timing it from start to exit. Gives undefined if it passes the limit. */
export function timeOnce(args, limitSeconds) {
  const started = performance.now();
  const { output, error } = spawnSync(process.execPath, ['--import', REPORT_PEAK, ...args], {
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    timeout: limitSeconds * 1000,
    killSignal: 'SIGKILL',
  });
  if (error?.code === 'ETIMEDOUT') return undefined;
  if (error) throw error;
  return { seconds: (performance.now() - started) / 1000, megabytes: Number(output[3]) / 1024, stdout: output[1] };
}

/** The median time and the highest peak of memory over several runs. */
export function timeRuns(args, runs) {
  const all = Array.from({ length: runs }, () => timeOnce(args, 120));
  if (all.includes(undefined)) throw new Error(`${args.join(' ')} did not end`);
  return {
    seconds: median(all.map(({ seconds }) => seconds)),
    megabytes: Math.max(...all.map(({ megabytes }) => megabytes)),
    stdout: all[0].stdout,
  };
}
