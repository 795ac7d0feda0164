// npm run simulate [-- HISTORIES [FIRST_SEED [STEPS]]]: plays long histories on the actions in dist/.
import os from 'node:os';
import { createAuthority } from '../support/authority.ts';
import { cleanUp } from '../support/scratch.ts';
import { playHistory } from './history.ts';

const [histories = 50, firstSeed = 1, steps = 12] = process.argv.slice(2).map(Number);
if (![histories, firstSeed, steps].every((number) => Number.isInteger(number) && number > 0))
  throw new Error('the arguments are the number of histories, the first seed and the number of steps');

const authority = await createAuthority();
const seeds = Array.from({ length: histories }, (_, index) => firstSeed + index);
const totals = {};
let violations = 0;

async function play(seed) {
  try {
    const counts = await playHistory(seed, steps, authority);
    for (const [event, count] of Object.entries(counts)) totals[event] = (totals[event] ?? 0) + count;
    console.log(`History ${seed}: no violation`);
  } catch (error) {
    violations++;
    console.log(`${error.message}\n`);
  }
}

async function playUntilDone() {
  while (seeds.length > 0) await play(seeds.shift());
}
await Promise.all(Array.from({ length: os.availableParallelism() }, playUntilDone));
await cleanUp();

for (const [event, count] of Object.entries(totals).sort()) console.log(`${String(count).padStart(6)}  ${event}`);
console.log(`${histories - violations} passed, ${violations} failed`);
process.exitCode = violations > 0 ? 1 : 0;
