// What the environment can change:
//   BENCH_ROUNDS            how often each contender runs, instead of each part's own number
//   BENCH_DIST              the build to measure, instead of dist/
//   BENCH_BASELINE          the build that this one must keep up with, instead of commit 76d5124's
//   BENCH_PEER_CONCURRENCY  the Go peer's concurrency, instead of a search for the best
import path from 'node:path';
import { ROOT } from '../support/run.ts';

function count(name) {
  const given = process.env[name];
  if (given && !/^[1-9]\d*$/.test(given)) throw new Error(`${name}: expected a number from 1, got ${given}`);
  return given ? Number(given) : undefined;
}

// npm runs a script in the package's root, and says where it was called.
const directory = (name) =>
  process.env[name] ? path.resolve(process.env.INIT_CWD ?? '', process.env[name]) : undefined;

export const LATENCY_MS = 30;
export const ROUNDS = count('BENCH_ROUNDS');
export const DIST = directory('BENCH_DIST') ?? path.join(ROOT, 'dist');
export const BASELINE = directory('BENCH_BASELINE');
export const PEER_CONCURRENCY = count('BENCH_PEER_CONCURRENCY');
